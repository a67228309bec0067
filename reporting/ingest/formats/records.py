"""Rows that each name their own fields, as in JSON and XML."""

from collections.abc import Mapping, Sequence

import polars as pl

from reporting.ingest import size_limits
from reporting.ingest.errors import FileError
from reporting.market.tables import ROW_NUMBER


def frame_of(records: Sequence[Mapping[str, str | None]]) -> pl.DataFrame:
    names = dict.fromkeys(name for record in records for name in record)
    if len(names) > size_limits.COLUMNS:
        raise FileError(f"it has more than the limit of {size_limits.COLUMNS} fields")
    if not names:
        raise FileError("its rows have no fields")
    try:
        return pl.DataFrame(
            [pl.Series(name, [each.get(name) for each in records], pl.String) for name in names]
        )
    except UnicodeError as error:
        raise FileError("it holds half of a Unicode character") from error


def numbered(frame: pl.DataFrame, row_numbers: Sequence[int]) -> pl.DataFrame:
    # Polars would take some names for patterns.
    columns = [each for each in frame if each.name != ROW_NUMBER and not each.name.startswith(("^", "*"))]
    return pl.DataFrame([pl.Series(ROW_NUMBER, row_numbers, pl.Int64), *columns])
