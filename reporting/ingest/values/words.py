"""Flags, text and the spellings of a missing value."""

from collections.abc import Mapping

import polars as pl

from reporting.ingest.cells import Cells, Column
from reporting.market.downloads import unguard_formulas
from reporting.market.tables import ROW_NUMBER

_MISSING_TEXT = ["", "NULL", "null"]
# These could be somebody's name, but not a number, date or flag.
_MISSING_VALUE = [*_MISSING_TEXT, "Null", "None", "NA", "N/A", "n/a", "NaN", "nan", "NaT"]
_FLAGS = {
    **dict.fromkeys(["true", "t", "yes", "y", "1", "1.0"], True),
    **dict.fromkeys(["false", "f", "no", "n", "0", "0.0"], False),
}


def value_column(cells: Cells, header: str) -> Column:
    return _column(cells, _trimmed(cells, header), _MISSING_VALUE)


def read_flags(column: Column) -> pl.Series:
    flags = column.text.str.to_lowercase().replace_strict(_FLAGS, default=None, return_dtype=pl.Boolean)
    column.refuse(flags.is_null() & column.text.is_not_null(), "is not true or false")
    return flags


def read_name(cells: Cells, header: str, choices: Mapping[str, str]) -> pl.Series:
    """`choices` turns lower-case spellings into the stored ones."""
    text = _trimmed(cells, header)
    if cells.frame[header].str.contains(r"[^\x00-\x7f]").any():  # names that look alike must be alike
        text = text.str.replace_all("\xa0", " ", literal=True).str.normalize("NFC")
    column = _column(cells, text, _MISSING_TEXT)
    column.refuse(column.text.str.contains(r"[\x00\n]"), "runs over several lines, or is not plain text")
    column.refuse(column.text.str.contains(r"^#(?:N/A|[A-Z/0]+[!?])$"), "is a spreadsheet's error")
    if choices:
        return column.text.str.to_lowercase().replace_strict(choices, default=column.text)
    return column.text


def read_verbatim(cells: Cells, header: str) -> pl.Series:
    column = _column(cells, _unguarded(cells, pl.col(header)), [""])
    column.refuse(column.text.str.contains(r"\x00"), "is not plain text")
    return column.text


def _trimmed(cells: Cells, header: str) -> pl.Expr:
    return _unguarded(cells, pl.col(header).str.strip_chars())


def _unguarded(cells: Cells, text: pl.Expr) -> pl.Expr:
    is_needed = cells.is_guarded and cells.frame.select(text.str.starts_with("'").any()).item()
    return unguard_formulas(text) if is_needed else text


def _column(cells: Cells, text: pl.Expr, missing: list[str]) -> Column:
    values = cells.frame.select(text).to_series()
    return Column(values.set(values.is_in(missing).fill_null(False), None), cells.frame[ROW_NUMBER])
