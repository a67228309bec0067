"""Columns that many tables have, and the links that go in them."""

from collections.abc import Callable
from datetime import date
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
    return with_query(reverse("period", args=[day, period]), run=run_id)


def period_column(run_id: int | None = None) -> Column:
    def link(row: Row) -> str:
        return period_url(row["settlement_date"], row["settlement_period"], run_id)

    return Column("settlement_period", "Period", link=link)


def price_column(name: str, label: str) -> Column:
    return Column(name, label, formats.money, "£/MWh")


def volume_column(name: str, label: str) -> Column:
    return Column(name, label, formats.volume, "MWh")


def money_column(name: str, label: str, link: Callable[[Row], str | None] | None = None) -> Column:
    return Column(name, label, formats.money, "£", link)
