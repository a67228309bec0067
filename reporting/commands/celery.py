import os
import sys

from django.conf import settings


def become_celery(program: str, *options: str) -> None:
    """Replaces this process: a worker must fork its children from one in which Polars has no threads."""
    celery = [sys.executable, "-m", "celery", "--quiet", "--app=reporting", program]
    os.execv(sys.executable, [*celery, f"--loglevel={settings.LOG_LEVEL}", *options])
