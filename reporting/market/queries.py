from collections.abc import Sequence
from datetime import date
from typing import Any

import polars as pl
from django.db.models import Max

from reporting.database.frames import read_frame
from reporting.market.datasets import Dataset
from reporting.market.models.base import Load
from reporting.market.models.units import BmUnit


def latest_load_id() -> int:
    """The point in time that is now. 0 before the first load."""
    return Load.objects.aggregate(latest=Max("id"))["latest"] or 0


def is_simulated() -> bool:
    """A database holds simulated data or real data, never both."""
    return bool(Load.objects.order_by("id").values_list("simulated", flat=True).first())


def read_rows(
    dataset: Dataset, *, as_of: int | None = None, columns: Sequence[str] | None = None, **lookups: Any
) -> pl.DataFrame:
    """The rows that stand, or stood after load `as_of`, in no set order. `lookups` are Django filters."""
    return read_frame(dataset.model.objects.as_of(as_of).filter(**lookups), columns or list(dataset.types))


def read_history(dataset: Dataset, **lookups: Any) -> pl.DataFrame:
    """Every version held, with load_id and superseded_by_id, in the order of loading."""
    rows = dataset.model.objects.filter(**lookups).order_by("id")
    return read_frame(rows, ["load_id", "superseded_by_id", *dataset.types])


def latest_date_held(dataset: Dataset) -> date | None:
    latest: date | None = dataset.model.objects.aggregate(latest=Max("settlement_date"))["latest"]
    return latest


def party_names() -> dict[str, str]:
    named = BmUnit.objects.as_of(None).exclude(lead_party=None).exclude(lead_party_name=None)
    return {
        str(party): str(name) for party, name in named.values_list("lead_party", "lead_party_name").distinct()
    }
