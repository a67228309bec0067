import os
import sys

from reporting.config.settings.environment import choice
from reporting.config.settings.security import PRODUCTION

# A worker or beat touches this file for as long as it is well, so that a health check costs nothing.
HEARTBEAT_FILE = os.environ.get("CASHOUT_HEARTBEAT_FILE", "")

_IS_COLLECTED = PRODUCTION and not (sys.stderr and sys.stderr.isatty())
_FORMAT = choice("CASHOUT_LOG_FORMAT", ("json", "plain"), "json" if _IS_COLLECTED else "plain")
LOG_LEVEL = choice("CASHOUT_LOG_LEVEL", ("info", "warning", "error"), "info" if _IS_COLLECTED else "warning")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "reporting.monitoring.logs.JsonFormatter"},
        "plain": {"()": "reporting.monitoring.logs.PlainFormatter"},
    },
    # Not sys.stderr, which a Celery worker replaces with a stream that writes to the log.
    "handlers": {
        "console": {"class": "logging.StreamHandler", "formatter": _FORMAT, "stream": "ext://sys.__stderr__"}
    },
    "root": {"handlers": ["console"], "level": LOG_LEVEL.upper()},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "gunicorn.access": {"handlers": [], "propagate": False},  # the site logs its own requests
        "gunicorn.error": {"handlers": [], "propagate": True},
        "httpx": {"level": "WARNING"},
        "waitress.queue": {"level": "ERROR"},
    },
}
