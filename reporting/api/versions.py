"""The state of the database, in one cheap query. Every process sees a new load or run at its next request."""

from datetime import datetime
from typing import NamedTuple

from django.db import connection

from reporting.market.models.base import Load
from reporting.runs.models import Run, Status

# Every poll asks this, and the ORM would take longer to write it than the database takes to answer.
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


def data_version() -> DataVersion:
    with connection.cursor() as cursor:
        cursor.execute(_QUERY)
        return DataVersion(*cursor.fetchone() or ())
