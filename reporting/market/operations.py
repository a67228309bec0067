from collections.abc import Iterable
from datetime import datetime

import polars as pl

from reporting.database.frames import read_frame, write_frame
from reporting.database.locks import exclusive_transaction
from reporting.errors import CashoutError
from reporting.market.models.base import DatasetChange, Load
from reporting.market.revisions import STORED_COLUMNS, plan_revision, rows_to_add
from reporting.market.tables import Table
from settlement.schema import PERIOD_KEY

_IDS_PER_UPDATE = 20_000


def store_tables(
    tables: Iterable[Table], *, source: str, sha256: str, now: datetime, simulated: bool = False
) -> Load:
    """Stores one file's tables, one for each dataset, whole or not at all."""
    with exclusive_transaction("load"):
        previous = Load.objects.order_by("id").last()
        if previous and previous.simulated != simulated:
            raise CashoutError(f"{source}: simulated and real data cannot share a database")
        # A load that waited for its turn must not seem to come before the one it waited for.
        loaded_at = max(now, previous.loaded_at) if previous else now
        load = Load.objects.create(source=source, sha256=sha256, simulated=simulated, loaded_at=loaded_at)
        for table in tables:
            _store_table(table, load)
    return load


def _store_table(table: Table, load: Load) -> None:
    model = table.dataset.model
    revision = plan_revision(table, _read_versions_held(table))
    for offset in range(0, len(revision.superseded_ids), _IDS_PER_UPDATE):
        ids = revision.superseded_ids.slice(offset, _IDS_PER_UPDATE).to_list()
        model.objects.filter(pk__in=ids).update(superseded_by=load)
    write_frame(model, rows_to_add(revision, load.id))

    dates = table.rows["settlement_date"].unique().to_list() if table.dataset.is_dated else []
    DatasetChange.objects.create(
        load=load,
        dataset=table.dataset.name,
        new=revision.new.height,
        revised=revision.revised.height,
        unchanged=revision.unchanged_count,
        outdated=revision.outdated.height,
        first_date=min(dates, default=None),
        last_date=max(dates, default=None),
        periods=table.rows.n_unique(PERIOD_KEY) if table.dataset.is_half_hourly else None,
    )


def _read_versions_held(table: Table) -> pl.DataFrame:
    """Every stored row that the table could revise, and perhaps some neighbours."""
    dataset = table.dataset
    held = dataset.model.objects.none() if table.rows.is_empty() else dataset.model.objects.all()
    for column in table.rows.select(dataset.revision_key):
        if column.dtype != pl.String and not column.has_nulls() and len(column):
            held = held.filter(**{f"{column.name}__range": (column.min(), column.max())})
    return read_frame(held, [*STORED_COLUMNS, *dataset.types])
