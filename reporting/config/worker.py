"""The worker inside the process, for when there is no Redis."""

import functools
import threading

from django.conf import settings

from reporting.config.celery import app

_SECONDS_TO_START = 60


@functools.cache
def start_embedded_worker() -> None:
    """A thread for each queue, which ends with the process. Does nothing where tasks go to Redis."""
    if not settings.REDIS_URL:
        for queue in settings.QUEUES:
            _start_thread(queue)


def _start_thread(queue: str) -> None:
    is_ready = threading.Event()
    worker = app.WorkController(
        hostname=f"{queue}@embedded",
        queues=[queue],
        pool="solo",
        ready_callback=lambda consumer: is_ready.set(),
        without_heartbeat=True,
        without_mingle=True,
        without_gossip=True,
    )
    threading.Thread(target=worker.start, name=f"embedded-worker-{queue}", daemon=True).start()
    # Celery keeps the choice of queues on the app, so this worker must take its own before the next is made.
    if not is_ready.wait(_SECONDS_TO_START):
        raise RuntimeError(f"The embedded worker for the {queue} queue did not start.")
