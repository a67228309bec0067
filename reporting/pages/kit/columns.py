"""Columns that many tables have, and the links that go in them."""

from collections.abc import Callable
from datetime import date
from functools import lru_cache
from urllib.parse import urlencode

from django.urls import reverse

from reporting.pages.kit import formats
from reporting.pages.kit.tables import Column, Row

DATE = Column("settlement_date", "Date", formats.day)
START = Column("start_at", "Starts", formats.clock)


def with_query(address: str, **parameters: object) -> str:
    query = urlencode({name: value for name, value in parameters.items() if value is not None})
    return f"{address}?{query}" if query else address


def period_url(day: date, period: int, run_id: int | None = None) -> str:
    address = f"{_day_url(day)}{period}/"
    return address if run_id is None else with_query(address, run=run_id)


@lru_cache(maxsize=64)  # a fortnight links to over a thousand periods, and reversing is slow
def _day_url(day: date) -> str:
    return reverse("day", args=[day])


def period_column(run_id: int | None = None) -> Column:
    def link(row: Row) -> str:
        return period_url(row["settlement_date"], row["settlement_period"], run_id)

    return Column("settlement_period", "Period", link=link)


@lru_cache(maxsize=4096)  # a stack names each unit many times, and reversing is slow
def unit_url(bm_unit: str, day: date | None = None) -> str:
    return with_query(reverse("unit", args=[bm_unit]), date=day)


def unit_column(name: str, label: str = "BM Unit", day: date | None = None) -> Column:
    def link(row: Row) -> str | None:
        is_unit = row[name].isprintable() and not row[name].isdecimal()  # adjustment actions go by numbers
        return unit_url(row[name], day or row.get("settlement_date")) if row[name] and is_unit else None

    return Column(name, label, link=link)


def price_column(name: str, label: str) -> Column:
    return Column(name, label, formats.money, "£/MWh")


def volume_column(name: str, label: str) -> Column:
    return Column(name, label, formats.volume, "MWh")


def money_column(name: str, label: str, link: Callable[[Row], str | None] | None = None) -> Column:
    return Column(name, label, formats.money, "£", link)


# Of runs.activity.TOTALS. Positive is paid by the system operator.
TOTAL_COLUMNS = [
    volume_column("offer_volume", "Offers"),
    volume_column("bid_volume", "Bids"),
    money_column("offer_cost", "Paid for offers"),
    money_column("bid_cost", "Paid for bids"),
    money_column("cost", "Paid in all"),
]
