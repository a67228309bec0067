from datetime import datetime
from pathlib import Path

from reporting.ingest.reading import read_file
from reporting.market.models.base import Load
from reporting.market.operations import store_tables


def load_file(path: Path, *, now: datetime, source: str | None = None) -> Load:
    """Stores a file whole or not at all. `source` names it in the log, where its path would not."""
    reading = read_file(path)
    return store_tables(reading.tables, source=source or str(path), sha256=reading.sha256, now=now)
