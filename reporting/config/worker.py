"""The worker inside the process, for when there is no Redis."""

import functools
import threading

from django.conf import settings

from reporting.config.celery import app


@functools.cache
def start_embedded_worker() -> None:
    """Does nothing where tasks go to Redis. The worker ends with the process."""
    if settings.REDIS_URL:
        return
    worker = app.WorkController(pool="solo", without_heartbeat=True, without_mingle=True, without_gossip=True)
    threading.Thread(target=worker.start, name="embedded-worker", daemon=True).start()
