"""A file, whatever its format, to checked tables. No database here."""

import csv
import gzip
import hashlib
import io
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from reporting.errors import CashoutError
from reporting.ingest.errors import FileError
from reporting.market.datasets import DATASETS, Dataset
from reporting.market.tables import ROW_NUMBER, RowError, Table, make_table
from settlement.schema import TIME, ColumnType

_SEGMENT = "timeFrom levelFrom timeTo levelTo"
_LEGACY_FIELDS = {
    "PN": f"bmUnit settlementPeriod {_SEGMENT}",
    "BOD": f"bmUnit pairId {_SEGMENT} bid offer",
    "BOALF": f"bmUnit acceptanceNumber acceptanceTime deemedBoFlag soFlag storFlag rrFlag rrSchedule {_SEGMENT}",
}
_FLAGS = {"true": True, "t": True, "1": True, "false": False, "f": False, "0": False}


@dataclass(frozen=True)
class Reading:
    tables: list[Table]
    sha256: str
    skipped: Counter[str]


def read_file(path: Path) -> Reading:
    skipped: Counter[str] = Counter()
    try:
        content = path.read_bytes()
        text = (gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content).decode("utf-8-sig")
        tables = [_tabulate(cells, code) for cells, code in _cells(text, skipped) if cells.height]
    except (FileError, OSError, ValueError) as error:
        raise CashoutError(f"{path}: {error}") from error
    return Reading(tables, hashlib.sha256(content).hexdigest(), skipped)


def _cells(text: str, skipped: Counter[str]) -> Iterator[tuple[pl.DataFrame, str | None]]:
    if text.lstrip().startswith(("{", "[")):
        body = json.loads(text, parse_float=str, parse_int=str)
        rows = pl.DataFrame(body["data"] if isinstance(body, dict) else body, infer_schema_length=None)
        yield rows.cast(pl.String).with_row_index(ROW_NUMBER, offset=1), None
    elif text.startswith("HDR"):
        records = defaultdict(list)
        for number, (code, *values) in enumerate(csv.reader(io.StringIO(text)), start=1):
            if code in _LEGACY_FIELDS:
                records[code].append(
                    {ROW_NUMBER: number, **dict(zip(_LEGACY_FIELDS[code].split(), values, strict=True))}
                )
            elif code not in ("HDR", "FTR"):
                skipped[code] += 1
        yield from ((pl.DataFrame(found), code) for code, found in records.items())
    else:
        yield pl.read_csv(text.encode(), infer_schema=False).with_row_index(ROW_NUMBER, offset=2), None


def _plain(header: str) -> str:
    return re.sub(r"\(.*\)|[^a-z0-9]", "", header.lower())


def _spellings(dataset: Dataset, headers: list[str]) -> dict[str, str]:
    named = {**dataset.fields, **dataset.extra_fields, **dataset.aliases}
    columns = {_plain(name): column for name, column in named.items() if isinstance(column, str)}
    return {columns[_plain(header)]: header for header in headers if _plain(header) in columns}


def _tabulate(cells: pl.DataFrame, code: str | None) -> Table:
    code = code or (cells["dataset"][0] if "dataset" in cells.columns else None)
    fitting = [
        dataset
        for dataset in DATASETS.values()
        if code in (None, dataset.code)
        and (code or not dataset.needs_code)
        and all(
            dataset.fields[name] in list(_spellings(dataset, cells.columns)) for name in dataset.signature
        )
    ]
    if not fitting:
        raise FileError(f"no dataset has the columns {', '.join(cells.columns[1:])}")
    dataset = max(fitting, key=lambda each: len(_spellings(each, cells.columns)))
    spellings = _spellings(dataset, cells.columns)
    try:
        columns = [_parse(cells, spellings[column], column, dataset.types[column]) for column in spellings]
        return make_table(dataset, pl.DataFrame([cells[ROW_NUMBER], *columns]))
    except RowError as error:
        raise FileError(
            f"row {error.row}, {spellings.get(error.column, error.column)}: {error.cause}"
        ) from error


def _parse(cells: pl.DataFrame, header: str, column: str, dtype: ColumnType) -> pl.Series:
    text = cells[header].str.strip_chars().replace(["", "NULL"], None)
    if dtype == pl.Boolean:
        values = text.str.to_lowercase().replace_strict(_FLAGS, default=None, return_dtype=pl.Boolean)
    elif dtype == pl.Date:
        values = text.str.to_date("%Y-%m-%d", strict=False).fill_null(
            text.str.to_date("%d/%m/%Y", strict=False)
        )
    elif dtype == TIME:
        iso = text.str.to_datetime("%Y-%m-%dT%H:%M:%S%.f%#z", strict=False, time_zone="UTC", time_unit="us")
        values = iso.fill_null(
            text.str.to_datetime("%Y%m%d%H%M%S", strict=False, time_zone="UTC", time_unit="us")
        )
    else:
        values = text.cast(dtype, strict=False)
    for index in (values.is_null() & text.is_not_null()).arg_true():
        raise RowError(cells[ROW_NUMBER][index], column, f"{text[index]!r} cannot be read")
    return values.alias(column)
