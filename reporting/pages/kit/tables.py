"""A frame as an HTML table, and the same rows as a download."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any

import polars as pl
from django.utils.safestring import SafeString, mark_safe

from reporting.pages.kit.formats import MISSING

Row = dict[str, Any]

_LONGEST_UNWRAPPED = 40  # characters


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    write: Callable[[Any], str] = str
    unit: str = ""
    link: Callable[[Row], str | None] | None = None

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


@dataclass(frozen=True)
class Table:
    key: str  # unique on its page: it names the download and the sort order in the address
    title: str
    rows: pl.DataFrame
    columns: Sequence[Column]
    api_url: str = ""  # the call that gives these figures
    input_urls: Mapping[str, str] = field(default_factory=dict)  # or those that give what they come from
    row_class: Callable[[Row], str] | None = None
    when_empty: str = "Nothing to show."
    most_rows: int = 3000  # on the page; a download has them all

    @property
    def headings(self) -> list[tuple[Column, bool]]:
        """Each column, and whether it holds numbers."""
        return [(column, self.rows.schema[column.name].is_numeric()) for column in self.columns]

    @property
    def row_count(self) -> int:
        """For templates, which would look for a column called height."""
        return self.rows.height

    @property
    def rows_left_out(self) -> int:
        return max(self.rows.height - self.most_rows, 0)

    @property
    def sort_parameter(self) -> str:
        return f"sort-{self.key}"

    def sorted_by(self, order: str) -> "Table":
        """`order` is a column's name, after a minus for descending. Any other leaves the rows as they are."""
        name = order.removeprefix("-")
        if name not in (column.name for column in self.columns):
            return self
        rows = self.rows.sort(name, descending=order != name, nulls_last=True, maintain_order=True)
        return replace(self, rows=rows)

    def body(self) -> SafeString:
        # Joined here because a template takes twenty times as long over a few thousand cells.
        shown = self.rows.head(self.most_rows)
        rows = shown.to_dicts()
        styles = [self.row_class(row) if self.row_class else "" for row in rows]
        openings = [f'<tr class="{escape(style)}">' if style else "<tr>" for style in styles]
        cells = [_cells(column, shown[column.name], rows) for column in self.columns]
        return mark_safe("\n".join(f"{''.join(line)}</tr>" for line in zip(openings, *cells, strict=True)))

    def download(self) -> pl.DataFrame:
        return self.rows.select(pl.col(column.name).alias(column.heading) for column in self.columns)


def _cells(column: Column, values: pl.Series, rows: list[Row]) -> list[str]:
    """Each distinct value is written once."""
    plain = [row[column.name] for row in rows]
    is_numeric, is_temporal = values.dtype.is_numeric(), values.dtype.is_temporal()
    written = {value: _written(column, value, is_numeric, is_temporal) for value in set(plain)}
    cells = []
    for value, row in zip(plain, rows, strict=True):
        opening, content = written[value]
        if column.link and value is not None and (address := column.link(row)):
            content = f'<a href="{escape(address)}">{content}</a>'
        cells.append(f"{opening}{content}</td>")
    return cells


def _written(column: Column, value: Any, is_numeric: bool, is_temporal: bool) -> tuple[str, str]:
    """A cell's opening tag, with what it sorts by, and its content."""
    text = MISSING if value is None else column.write(value)
    attributes = ' class="number"' if is_numeric else ' class="long"' * (len(text) > _LONGEST_UNWRAPPED)
    if value is not None and (is_numeric or is_temporal):
        attributes += f' data-value="{value}"'
    return f"<td{attributes}>", escape(text)
