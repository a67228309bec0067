import logging
from typing import Any

import redis
from django.conf import settings
from django.db import Error as DatabaseError

from reporting.config.celery import app
from reporting.market.queries import latest_load_id

logger = logging.getLogger(__name__)

_REDIS_SECONDS = 1


def is_database_up() -> bool:
    """Reads a table, so a database that was never migrated is not up."""
    try:
        latest_load_id()
    except DatabaseError as error:
        logger.warning("The database cannot be read: %s", error)
        return False
    return True


def queue_lengths() -> dict[str, int] | None:
    """The tasks that no worker has yet taken. None when Redis is down."""
    if not settings.REDIS_URL:
        with app.connection_for_read() as connection:
            channel: Any = connection.default_channel
            return {queue: channel.queue_declare(queue).message_count for queue in settings.QUEUES}
    # Not through Celery, whose connection would wait and try again.
    patience = {"socket_timeout": _REDIS_SECONDS, "socket_connect_timeout": _REDIS_SECONDS, "retry": None}
    try:
        with redis.Redis.from_url(settings.REDIS_URL, **patience) as server:
            return {queue: server.llen(f"{settings.REDIS_PREFIX}{queue}") for queue in settings.QUEUES}
    except redis.RedisError as error:
        logger.warning("Redis cannot be reached: %s", error)
        return None
