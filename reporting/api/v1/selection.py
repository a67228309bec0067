"""Finding a dataset's rows, and reading them in an order that depends on nothing but their values."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

import polars as pl
from django.db.models import Count, Max, Min, Q, QuerySet

from reporting.api.batches import read_batches
from reporting.api.v1.ranges import holds_day_start, is_whole_days
from reporting.api.windows import Window
from reporting.database.frames import read_frame
from reporting.market.datasets import Dataset
from reporting.market.models.base import DatasetChange, Load
from settlement.calendar import ONE_DAY
from settlement.schema import PERIOD_KEY

_TIME_COLUMNS = (
    "settlement_date",
    "effective_date",
    "delivery_date",
    "measured_at",
    "start_at",
    "published_at",
)


def time_key(dataset: Dataset) -> list[str]:
    """The columns that place a row in time. A register has none."""
    if dataset.is_half_hourly:
        return list(PERIOD_KEY)
    always_given = [name for name, field in dataset.model_fields.items() if not field.null]
    return [name for name in _TIME_COLUMNS if name in always_given][:1]


def starting_in(window: Window, dataset: Dataset) -> Q:
    """A row starts in just one of any windows that meet end to end."""
    if dataset.is_half_hourly:
        return window.holds_period_start()
    (column,) = time_key(dataset)
    if dataset.types[column] != pl.Date:
        return window.holds(column)
    if "start_at" in dataset.types and not is_whole_days(window):
        first_date, last_date = window.dates
        return window.holds("start_at") & Q(
            settlement_date__range=(first_date - ONE_DAY, last_date + ONE_DAY)
        )
    return holds_day_start(window, column)


def changed_by(load_id: int, dataset: Dataset) -> Q:
    """The rows that a load added or superseded. Loads are not indexed, so times narrow the search."""
    change = DatasetChange.objects.filter(load=load_id, dataset=dataset.name).first()
    if change is None or not (change.new or change.revised or change.outdated):
        return Q(pk__in=[])
    changed = Q(load=load_id) | Q(superseded_by=load_id)
    if "settlement_date" in dataset.revision_key:
        return changed & Q(settlement_date__range=(change.first_date, change.last_date))
    column = next((name for name in dataset.revision_key if dataset.types[name].is_temporal()), None)
    if column is None:  # a register, or what staff enter: both are small
        return changed
    # A row is superseded by one that has the same time. The count keeps the database off the time's index.
    added = dataset.model.objects.filter(_added_by(load_id, dataset))
    span = added.aggregate(first=Min(column), last=Max(column), rows=Count("id"))
    return (
        changed & Q(**{f"{column}__range": (span["first"], span["last"])}) if span["rows"] else Q(pk__in=[])
    )


def _added_by(load_id: int, dataset: Dataset) -> Q:
    """Loads take turns, so rows in order of id are in order of load, and can be bisected."""
    rows = dataset.model.objects.order_by("id")
    ids = range((rows.aggregate(last=Max("id"))["last"] or 0) + 1)

    def load_from(row_id: int) -> int:
        return rows.filter(pk__gte=row_id).values_list("load", flat=True).first() or load_id + 1

    first_id, end_id = (bisect_left(ids, each, key=load_from) for each in (load_id, load_id + 1))
    return Q(id__gte=first_id, id__lt=end_id)


def load_at(moment: datetime) -> int:
    """The last load that had been made by then, or 0."""
    loads = Load.objects.filter(loaded_at__lte=moment).order_by("-loaded_at", "-id")
    return loads.values_list("id", flat=True).first() or 0


def was_loaded(dataset: Dataset, as_of: int) -> bool:
    return DatasetChange.objects.filter(dataset=dataset.name, load__lte=as_of).exists()


def read_in_order(
    dataset: Dataset, rows: "QuerySet[Any]", versions: Sequence[str] = ()
) -> Iterator[pl.DataFrame]:
    """By time, then key, then the first of `versions`: bookkeeping columns that are read too.

    Polars does the sorting, since databases differ on text and on nulls. The other columns break any ties.
    """
    columns, by = [*dataset.types, *versions], time_key(dataset)
    may_tie = versions or any(dataset.model_fields[column].null for column in dataset.key)
    order = list(dict.fromkeys([*by, *dataset.key, *versions[:1], *(dataset.types if may_tie else ())]))
    for frame in read_batches(rows, columns, by=by) if by else [read_frame(rows, columns)]:
        yield frame.sort(order)
