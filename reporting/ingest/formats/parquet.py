from collections.abc import Callable, Iterator
from pathlib import Path

import polars as pl

from reporting.ingest import size_limits
from reporting.ingest.cells import ROWS_PER_BATCH, Cells
from reporting.ingest.errors import FileError
from reporting.ingest.formats.records import numbered


def read(path: Path, on_read: Callable[[float], None]) -> Iterator[Cells]:
    """As text, so that its values meet the same checks as any other file's. A float's text is exact."""
    try:
        rows = pl.scan_parquet(path.resolve(), glob=False)
        total = rows.select(pl.len()).collect().item()
        if total > size_limits.PARQUET_ROWS:
            raise FileError(f"it has more than the limit of {size_limits.PARQUET_ROWS:,} rows")
        times = pl.col(pl.Datetime(time_zone="*")).dt.to_string("%Y-%m-%dT%H:%M:%S%.f%:z")
        text = rows.with_columns(times).cast(pl.String)
        for start in range(0, total, ROWS_PER_BATCH):
            frame = text.slice(start, ROWS_PER_BATCH).collect()
            yield Cells(numbered(frame, range(start + 1, start + frame.height + 1)))
            on_read((start + frame.height) / total)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise FileError("the Parquet file is damaged, or its columns are not plain values") from error
