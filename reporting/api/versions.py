"""The state of the database, in one cheap query. It is how each process learns of another's load or run."""

import threading
import time
from datetime import datetime
from typing import NamedTuple

from django.db import connection

from reporting.market.models.base import Load
from reporting.runs.models import Run, Status

# Requests that come this close together share one look, which costs more than the rest of a poll.
SHARED_SECONDS = 0.01
# The ORM would take longer to write this than the database takes to answer it.
# Runs are counted because they finish in any order.
_QUERY = f"""
    SELECT id, loaded_at, simulated,
        (SELECT COUNT(*) FROM {Run._meta.db_table} WHERE status = '{Status.COMPLETE}')
    FROM {Load._meta.db_table} ORDER BY id DESC LIMIT 1
"""


class DataVersion(NamedTuple):
    load_id: int = 0
    loaded_at: datetime | None = None  # tells a rebuilt database from the one that it replaced
    simulated: bool = False
    complete_runs: int = 0


_last_look = (float("-inf"), DataVersion())
_looking = threading.Lock()


def data_version() -> DataVersion:
    global _last_look
    if connection.in_atomic_block:  # it may see writes that no other request can
        return _read_version()
    asked = time.monotonic()
    if asked - _last_look[0] >= SHARED_SECONDS:
        with _looking:
            if asked - _last_look[0] >= SHARED_SECONDS:  # no other thread looked while this one waited
                _last_look = time.monotonic(), _read_version()
    return _last_look[1]


def _read_version() -> DataVersion:
    with connection.cursor() as cursor:
        cursor.execute(_QUERY)
        return DataVersion(*cursor.fetchone() or ())
