from typing import Any

from celery.signals import worker_ready
from django.conf import settings

from reporting.config.celery import app
from reporting.maintenance import recovery


@app.task(name="maintenance.resume_work")
def resume_work() -> None:
    recovery.resume_work()


@worker_ready.connect
def resume_on_starting(**details: Any) -> None:
    """A new worker may stand in for one that died. An embedded one is there for its own command's work."""
    if settings.REDIS_URL:
        resume_work.delay()
