"""The shape of a frame that the engine accepts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from settlement.errors import InputError

ColumnType = pl.DataType | type[pl.DataType]

TIME = pl.Datetime("us", "UTC")
PERIOD_KEY = ["settlement_date", "settlement_period"]
UNIT_KEY = [*PERIOD_KEY, "bm_unit"]
PERIOD_COLUMNS: dict[str, ColumnType] = {"settlement_date": pl.Date, "settlement_period": pl.Int32}


@dataclass(frozen=True)
class Schema:
    """Columns that must be filled, and optional ones with the value that stands in where they are empty."""

    name: str
    required: Mapping[str, ColumnType]
    optional: Mapping[str, tuple[ColumnType, Any]] = field(default_factory=dict)

    @property
    def types(self) -> dict[str, ColumnType]:
        return {**self.required, **{name: dtype for name, (dtype, _) in self.optional.items()}}

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.types)

    def conform(self, frame: pl.DataFrame | None) -> pl.DataFrame:
        """The schema's columns alone, in its order and types. Raises InputError where that cannot be."""
        if frame is None or frame.is_empty():
            return self.empty()
        if absent := [name for name in self.required if name not in frame.columns]:
            raise InputError(f"{self.name}: no column {', '.join(absent)}")
        conformed = pl.DataFrame([self._conform_column(frame, name) for name in self.types])
        for column in conformed:
            if column.name in self.required and column.has_nulls():
                self._refuse(column, column.is_null(), "is empty")
            if column.dtype.is_float() and not column.is_finite().all():
                self._refuse(column, ~column.is_finite(), "is not a finite number")
        return conformed

    def _conform_column(self, frame: pl.DataFrame, name: str) -> pl.Series:
        dtype, default = self.optional.get(name, (self.types[name], None))
        if name not in frame.columns:
            return pl.repeat(default, frame.height, dtype=dtype, eager=True).alias(name)
        try:
            column = frame[name].cast(dtype)
        except pl.exceptions.PolarsError as error:
            raise InputError(f"{self.name}: column {name} cannot be read as {dtype}") from error
        return column.fill_null(default) if default is not None and column.has_nulls() else column

    def _refuse(self, column: pl.Series, faulty: pl.Series, cause: str) -> None:
        raise InputError(f"{self.name}, row {faulty.arg_true()[0] + 1}: {column.name} {cause}")
