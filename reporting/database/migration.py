from contextlib import AbstractContextManager

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from filelock import FileLock

from reporting.config.home import create_home
from reporting.database.locks import exclusive_transaction

MIGRATION_LOCK = "migrate"


def migrate_if_needed() -> None:
    """Brings the database up to date. Safe when several commands start at once."""
    with _migration_lock():
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


def _migration_lock() -> AbstractContextManager[object]:
    if connection.vendor == "postgresql":
        return exclusive_transaction(MIGRATION_LOCK)
    return FileLock(create_home() / "migrate.lock")
