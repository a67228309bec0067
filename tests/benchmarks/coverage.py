"""The coverage page and the status route, over ten years of prices and a month of full-size raw data."""

import os
from datetime import date, timedelta

import django
import polars as pl

from settlement.calendar import PERIOD_LENGTH, days_between, periods_of
from tests.benchmarks.measure import best_seconds, report

LAST_DATE = date(2024, 7, 31)
UNITS = pl.DataFrame({"bm_unit": [f"T_UNIT-{number}" for number in range(2_500)]})


def last_days(count):
    return days_between(LAST_DATE - timedelta(days=count - 1), LAST_DATE)


def store(dataset, frames):
    from django.utils import timezone

    from reporting.market.operations import store_tables
    from reporting.market.tables import make_table

    store_tables(
        (make_table(dataset, each) for each in frames), source="benchmark", sha256="", now=timezone.now()
    )


def notifications(day):
    """With about five holes a day."""
    rows = periods_of([day]).join(UNITS, how="cross").sample(fraction=0.99996, seed=day.toordinal())
    return rows.with_columns(end_at=pl.col("start_at") + PERIOD_LENGTH, start_level=1.0, end_level=1.0)


def measure():
    from django.test import Client

    from reporting.market.datasets import balancing, prices
    from reporting.sync.holdings import update_holdings

    # With about 175 gaps.
    periods = periods_of(last_days(3_653)).sample(fraction=0.999, seed=1)
    store(prices.SYSTEM_PRICES, [periods.with_columns(system_sell_price=50.0, system_buy_price=50.0)])
    store(balancing.PHYSICAL_NOTIFICATIONS, map(notifications, last_days(31)))
    rows = balancing.PHYSICAL_NOTIFICATIONS.model.objects
    report(f"Counting {rows.count():,} notifications and the prices", best_seconds(update_holdings, 1), "s")
    store(
        balancing.PHYSICAL_NOTIFICATIONS, [notifications(LAST_DATE).head(2_500).with_columns(end_level=2.0)]
    )
    report("Counting a further load of 2,500 rows", best_seconds(update_holdings, 1), "s")

    by_period = rows.as_of(None).values_list("settlement_date", "settlement_period").distinct()
    scan = best_seconds(lambda: list(by_period.all()), 1)
    client = Client(SERVER_NAME="localhost")
    for address in ("/coverage/", "/coverage/?from=2015-01-01&to=2024-07-31", "/api/v1/status"):
        assert client.get(address).status_code == 200
        seconds = best_seconds(lambda address=address: client.get(address), 5)
        report(address, seconds * 1000, "ms", at_most=200)
        report("  as a share of one scan for the periods held", seconds / scan)


def main():
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from django.db import connection

    name = connection.settings_dict["NAME"]
    connection.creation.create_test_db(verbosity=0, serialize=False)
    try:
        measure()
    finally:
        connection.creation.destroy_test_db(name, verbosity=0)


if __name__ == "__main__":
    main()
