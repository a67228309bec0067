"""Work that is recorded as rows, a task to each. The database knows what is owed; the queue only prompts.

Such a row has an `attempts` column. Whoever works on it holds a lock that goes if their process dies.
"""

import logging
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from django.db import InterfaceError, OperationalError, connection
from django.db.models import F, QuerySet

from reporting.config.celery import send, waiting_rows
from reporting.database.locks import try_lock
from reporting.errors import CashoutError
from settlement.errors import SettlementError

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 5

_DATABASE_IS_AWAY = (OperationalError, InterfaceError)
_PAUSES_SECONDS = (1, 2, 4, 8, 15, 30)
_LOCK_FILES = 100


@dataclass(frozen=True)
class Work:
    task_name: str
    unfinished: Callable[[], QuerySet[Any]]

    def attempt(self, row_id: int, do: Callable[[], None], fail: Callable[[str], None]) -> None:
        """The body of the task. It does nothing if the row is finished, or is in another's hands."""
        for seconds in _PAUSES_SECONDS:
            try:
                with self._lock(row_id) as is_ours:
                    if is_ours:
                        self._attempt_once(row_id, do, fail)
                return
            except _DATABASE_IS_AWAY as error:
                # Waiting here keeps the queue in its order. After the last pause, `resume` takes over.
                logger.warning("%s %s is waiting for the database: %s", self.task_name, row_id, error)
                connection.close()
                time.sleep(seconds)

    def resume(self) -> None:
        """Queues each unfinished row that is neither queued nor being worked on. Raises RedisError."""
        if row_ids := list(self.unfinished().order_by("id").values_list("id", flat=True)):
            waiting = waiting_rows(self.task_name)
            send(self.task_name, [each for each in row_ids if each not in waiting and self._is_free(each)])

    def _attempt_once(self, row_id: int, do: Callable[[], None], fail: Callable[[str], None]) -> None:
        row = self.unfinished().filter(id=row_id)
        # Counted before the work, since a process that is killed can record nothing.
        if not row.filter(attempts__lt=MOST_ATTEMPTS).update(attempts=F("attempts") + 1):
            if row.exists():
                fail(
                    f"it was begun {MOST_ATTEMPTS} times, and each time its worker died or lost the "
                    "database. The worker may be short of memory, or the database of room"
                )
            return
        try:
            do()
        except (CashoutError, SettlementError) as error:
            fail(str(error))
        except _DATABASE_IS_AWAY:
            raise
        except Exception as error:
            fail(f"unexpected {error!r}; the worker's log has more")
            raise

    def _is_free(self, row_id: int) -> bool:
        with self._lock(row_id) as is_ours:
            return is_ours

    def _lock(self, row_id: int) -> AbstractContextManager[bool]:
        # Beside SQLite a lock is a file, so rows share a few. One that finds its lock taken is resumed later.
        number = row_id if connection.vendor == "postgresql" else row_id % _LOCK_FILES
        return try_lock(f"{self.task_name}-{number}")
