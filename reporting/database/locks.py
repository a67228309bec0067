import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from django.db import connection, transaction
from filelock import FileLock, Timeout

from reporting.config.home import create_home


@contextmanager
def exclusive_transaction(name: str) -> Iterator[None]:
    """A transaction that waits for any other of the same name, in any process, to end."""
    with transaction.atomic():
        # SQLite has one writer at a time already: its transactions begin IMMEDIATE.
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [zlib.crc32(name.encode())])
        yield


def try_lock(name: str) -> AbstractContextManager[bool]:
    """Gives False at once if anyone else has it. It spans transactions, and goes if its process dies."""
    return _lock_in_server(name) if connection.vendor == "postgresql" else _lock_in_home(name)


@contextmanager
def _lock_in_server(name: str) -> Iterator[bool]:
    key = [zlib.crc32(name.encode())]
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", key)
        (is_taken,) = cursor.fetchone()
        try:
            yield is_taken
        finally:
            if is_taken:
                cursor.execute("SELECT pg_advisory_unlock(%s)", key)


@contextmanager
def _lock_in_home(name: str) -> Iterator[bool]:
    try:
        lock = FileLock(create_home() / "locks" / f"{name}.lock").acquire(blocking=False)
    except Timeout:
        yield False
        return
    with lock:
        yield True
