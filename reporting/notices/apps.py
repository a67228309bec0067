from django.apps import AppConfig
from django.db.models.signals import post_migrate


class NoticesConfig(AppConfig):
    name = "reporting.notices"

    def ready(self) -> None:
        from reporting.notices.roles import create_groups  # it imports models

        post_migrate.connect(create_groups, sender=self)
