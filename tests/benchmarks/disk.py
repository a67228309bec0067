"""The room that a day of a full-size market takes in PostgreSQL, and so that of 25 years.

Set DATABASE_URL and REDIS_URL. The first day is not counted, since it also pays for the empty tables.
"""

from collections import Counter
from datetime import date
from pathlib import Path

from settlement.calendar import days_between
from tests.benchmarks.full_size import settle_days, site, store_day
from tests.benchmarks.measure import best_seconds, report

FIRST_DATE, *COUNTED_DATES = days_between(date(2025, 1, 13), date(2025, 1, 16))
DAYS_IN_25_YEARS = 9131
RAW, PUBLIC, PRIVATE, RUN = "Raw data", "Other published data", "Parties' data", "One run"


def tables_by_kind():
    from django.apps import apps

    from reporting.maintenance.retention import RAW_DATASETS
    from reporting.market.datasets import DATASETS

    kinds = {RAW: [], PUBLIC: [], PRIVATE: [], RUN: list(apps.get_app_config("runs").get_models())}
    for dataset in DATASETS.values():
        kinds[RAW if dataset in RAW_DATASETS else PRIVATE if dataset.private else PUBLIC].append(
            dataset.model
        )
    return kinds


def held(installation):
    """Bytes of each kind with their indexes, bytes of a backup, and rows of each kind."""
    from django.db import connection

    sizes, rows = Counter(), Counter()
    with connection.cursor() as cursor:
        cursor.execute("VACUUM")
        for kind, models in tables_by_kind().items():
            for model in models:
                cursor.execute("SELECT pg_total_relation_size(%s)", [model._meta.db_table])
                sizes[kind] += cursor.fetchone()[0]
                rows[kind] += model.objects.count()
    backup = Path(installation.environment["CASHOUT_HOME"]).parent / "backup"
    installation.run("backup", backup)
    sizes["A backup of all that"] = backup.stat().st_size
    return sizes, rows


def main():
    with site() as installation:
        store_day(FIRST_DATE)
        settle_days(installation, [FIRST_DATE])
        sizes_before, rows_before = held(installation)
        seconds = best_seconds(lambda: list(map(store_day, COUNTED_DATES)), repeats=1)
        settle_days(installation, COUNTED_DATES)
        sizes, rows = held(installation)
    for kind, size in (sizes - sizes_before).items():
        a_day, rows_a_day = size / len(COUNTED_DATES), (rows - rows_before)[kind] // len(COUNTED_DATES)
        report(f"{kind}, a day" + (f" ({rows_a_day:,} rows)" if rows_a_day else ""), a_day / 1e6, "MB")
        report("  25 years", a_day * DAYS_IN_25_YEARS / 1e9, "GB")
    report("Simulating and storing a day", seconds / len(COUNTED_DATES), "s")


if __name__ == "__main__":
    main()
