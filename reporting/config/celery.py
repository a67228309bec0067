import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "reporting.config.settings")

app = Celery("cashout")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


def send(task_name: str, *arguments: object) -> None:
    """Queues a task by name, since operations cannot import the tasks that call them."""
    if task_name not in app.tasks:
        app.loader.import_default_modules()
    app.tasks[task_name].delay(*arguments)
