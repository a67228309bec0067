import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction


@contextmanager
def exclusive_transaction(name: str) -> Iterator[None]:
    """A transaction that waits for any other of the same name, in any process, to end."""
    with transaction.atomic():
        # SQLite has one writer at a time already: its transactions begin IMMEDIATE.
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [zlib.crc32(name.encode())])
        yield
