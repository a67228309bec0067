"""Short ways to make and store rows in tests."""

from datetime import UTC, date, datetime

import polars as pl
from django.test import TestCase
from django.utils import timezone

from reporting.market.operations import store_tables
from reporting.market.tables import make_table
from reporting.runs.operations import start_run
from settlement.rules import parse_rules
from settlement.timetable import RunType

DAY = date(2024, 7, 1)
NOW = datetime(2024, 7, 2, 12, tzinfo=UTC)


def at(hour, minute=0, day=DAY):
    return datetime(day.year, day.month, day.day, hour, minute, tzinfo=UTC)


def table(dataset, *rows):
    """Each row is a dict of columns; the date and period default to DAY and 1."""
    defaults = {"settlement_date": DAY} if dataset.is_dated else {}
    defaults |= {"settlement_period": 1} if dataset.is_half_hourly else {}
    return make_table(dataset, pl.DataFrame([defaults | row for row in rows], infer_schema_length=None))


def store(dataset, *rows, simulated=False, now=NOW):
    return store_tables([table(dataset, *rows)], source="a test", sha256="", now=now, simulated=simulated)


def price(value, period=1, **columns):
    return {"settlement_period": period, "system_sell_price": value, "system_buy_price": value, **columns}


def action(volume, original_price, period=1, unit="T_ALDER-1", **columns):
    """An accepted offer or bid of a published stack."""
    return {
        "settlement_period": period,
        "source_id": unit,
        "acceptance_number": 1,
        "pair_number": 1 if volume > 0 else -1,
        "volume": float(volume),
        "original_price": float(original_price),
        **columns,
    }


def settle(day=DAY, *, rules="in-force", run_type="SF", last_date=None, **choices):
    """A finished run, done in this process."""
    with TestCase.captureOnCommitCallbacks(execute=True):
        run = start_run(
            day,
            last_date or day,
            rules=parse_rules(rules),
            run_type=run_type and RunType(run_type),
            now=timezone.now(),
            **choices,
        )
    run.refresh_from_db()
    return run
