"""Statements over several days and runs."""

from datetime import date

import polars as pl
from django.db.models import Max, QuerySet

from reporting.runs.models import RunDay, Statement
from reporting.runs.queries import only, read_statements, visible_days
from settlement.charges import reconcile
from settlement.charges.columns import sum_of_known

LINE_TITLES = {
    "bm_cashflow": "BM cashflow",
    "imbalance_cashflow": "Imbalance",
    "non_delivery_charge": "Non-delivery",
    "information_imbalance_charge": "Information imbalance",
    "residual_cashflow": "Residual",
    "net": "Net",
    "bsuos_charge": "BSUoS",
}


def total_over_days(statements: pl.DataFrame) -> pl.DataFrame:
    """A row for each party. A total is partial if any of its days is."""
    notes = pl.col("notes").drop_nulls().unique(maintain_order=True).str.join("\n").replace("", None)
    return (
        statements.group_by("party")
        .agg(*map(sum_of_known, LINE_TITLES), pl.col("partial").any(), notes)
        .sort("party")
    )


def read_bills(run_day: RunDay, parties: list[str] | None) -> pl.DataFrame:
    """What a billed run asks of each party: its statement, less the one that it reconciles."""
    return reconcile(
        read_statements(only(run_day), parties), read_statements(only(run_day.reconciles), parties)
    )


def days_of_party(party: str, day: date) -> QuerySet[RunDay]:
    """Every run's settlement of that party's day, oldest first."""
    days = visible_days().filter(settlement_date=day, statements__party=party)
    return days.select_related("run", "reconciles__run").order_by("id")


def last_statement_date(party: str | None = None) -> date | None:
    statements = Statement.objects.filter(run_day__in=visible_days().filter(run__in_force=True))
    statements = statements if party is None else statements.filter(party=party)
    latest: date | None = statements.aggregate(latest=Max("settlement_date"))["latest"]
    return latest
