"""A frame as an HTML table, and the same rows as a download."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from html import escape
from typing import Any

import polars as pl
from django.utils.safestring import SafeString, mark_safe

from reporting.pages.kit.formats import MISSING

Row = dict[str, Any]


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
    api_url: str = ""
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

    def body(self) -> SafeString:
        # Joined here because a template takes twenty times as long over a few thousand cells.
        headings = self.headings
        lines = []
        for row in self.rows.head(self.most_rows).iter_rows(named=True):
            style = self.row_class(row) if self.row_class else ""
            cells = "".join(_cell(column, row, numeric) for column, numeric in headings)
            lines.append(f'<tr class="{escape(style)}">{cells}</tr>' if style else f"<tr>{cells}</tr>")
        return mark_safe("\n".join(lines))

    def download(self) -> pl.DataFrame:
        return self.rows.select(pl.col(column.name).alias(column.heading) for column in self.columns)


def _cell(column: Column, row: Row, numeric: bool) -> str:
    value = row[column.name]
    content = MISSING if value is None else escape(column.write(value))
    if value is not None and column.link and (address := column.link(row)):
        content = f'<a href="{escape(address)}">{content}</a>'
    attributes = ' class="number"' if numeric else ""
    if value is not None and (numeric or isinstance(value, date)):
        attributes += f' data-value="{value}"'
    return f"<td{attributes}>{content}</td>"
