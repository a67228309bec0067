"""A query of any size, a frame at a time, so that a long answer is sent in flat memory."""

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl
from django.db.models import Q, QuerySet

from reporting.database.frames import read_frame

ROWS_PER_BATCH = 20_000


def read_batches(
    rows: "QuerySet[Any]", columns: Sequence[str], *, by: Sequence[str], descending: bool = False
) -> Iterator[pl.DataFrame]:
    """At least one frame, in the order of `by`: columns that lead an index and are never null.

    Rows that share those columns stay in one frame. Each frame is a query of its own, so `rows` should be
    `as_of` a load, which later loads cannot change.
    """
    ordered = rows.order_by(*(f"-{column}" if descending else column for column in by))
    remaining = ordered
    while (frame := read_frame(remaining[:ROWS_PER_BATCH], columns)).height == ROWS_PER_BATCH:
        last = frame.select(by).row(-1, named=True)
        whole_groups = frame.remove(**last)
        if whole_groups.height:
            yield whole_groups
            remaining = ordered.filter(onwards_from(last, descending=descending))
        else:
            yield read_frame(rows.filter(**last), columns)
            remaining = ordered.filter(onwards_from(last, descending=descending)).exclude(**last)
    yield frame


def onwards_from(key: dict[str, Any], *, descending: bool = False) -> Q:
    """The rows at or beyond a key of one or more columns, in a form that an index on them can serve."""
    (column, value), *others = key.items()
    beyond = "lt" if descending else "gt"
    reached = Q(**{f"{column}__{beyond}e": value})
    if not others:
        return reached
    return reached & (Q(**{f"{column}__{beyond}": value}) | onwards_from(dict(others), descending=descending))
