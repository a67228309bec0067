from typing import Any

from celery import bootsteps
from django.conf import settings
from django.utils import timezone

from reporting.config.celery import app
from reporting.notices.alerts import operations


@app.task(name="notices.send_alerts")
def send_alerts() -> None:
    """Safe to repeat, and to run on several workers at once."""
    operations.queue_alerts(now=timezone.now())
    while operations.send_next_email(now=timezone.now()):
        pass


class AlertTimer(bootsteps.StartStopStep):
    """Each worker queues the task, so alerts need no beat and no help from what loaded the data."""

    requires = ("celery.worker.components:Timer",)

    def start(self, parent: Any) -> None:
        if settings.EMAIL_HOST:
            parent.timer.call_repeatedly(settings.ALERT_SECONDS, send_alerts.delay)


app.steps["worker"].add(AlertTimer)
