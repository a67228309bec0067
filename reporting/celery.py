"""Where `celery -A reporting` looks for the app."""

from reporting.config.celery import app

__all__ = ["app"]
