from pathlib import Path
from typing import Any

from celery import signals
from django.apps import AppConfig
from django.conf import settings


class MonitoringConfig(AppConfig):
    name = "reporting.monitoring"

    def ready(self) -> None:
        if settings.HEARTBEAT_FILE:
            signals.heartbeat_sent.connect(_touch_heartbeat_file)
            signals.beat_init.connect(_follow_beat)


def _follow_beat(**signal: Any) -> None:
    """Beat sends no heartbeat, but it queues a task every few seconds."""
    signals.after_task_publish.connect(_touch_heartbeat_file)


def _touch_heartbeat_file(**signal: Any) -> None:
    Path(settings.HEARTBEAT_FILE).touch()
