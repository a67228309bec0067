"""Columns that many tables have, and the links that go in them."""

from collections.abc import Callable
from datetime import date
from functools import cache
from urllib.parse import quote, urlencode

from django.urls import reverse
from django.utils.http import RFC3986_SUBDELIMS

from reporting.pages.kit import formats
from reporting.pages.kit.tables import Column, Row

DATE = Column("settlement_date", "Date", formats.day)
START = Column("start_at", "Starts", formats.clock)


def with_query(address: str, **parameters: object) -> str:
    query = urlencode({name: value for name, value in parameters.items() if value is not None})
    return f"{address}?{query}" if query else address


def period_url(day: date, period: int, run_id: int | None = None) -> str:
    return f"{_root('prices')}{day}/{period}/" + ("" if run_id is None else f"?run={run_id}")


def unit_url(bm_unit: str, day: date | None = None) -> str:
    return f"{_root('units')}{_in_path(bm_unit)}/" + (f"?date={day}" if day else "")


def statements_url(party: str, day: date | None = None, run_id: int | None = None) -> str:
    """A party's list of statements, or its statement of one day."""
    address = f"{_root('parties')}{_in_path(party)}/statements/" + (f"{day}/" if day else "")
    return address if run_id is None else f"{address}?run={run_id}"


@cache  # a table may have a thousand such links, and Django's reversing of each is slow
def _root(section: str) -> str:
    return reverse(section)


def _in_path(name: str) -> str:
    return quote(name, safe=f"{RFC3986_SUBDELIMS}/~:@")


def period_column(run_id: int | None = None) -> Column:
    def link(row: Row) -> str:
        return period_url(row["settlement_date"], row["settlement_period"], run_id)

    return Column("settlement_period", "Period", link=link)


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
