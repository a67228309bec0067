"""A Plotly figure as plain data, which static/js/charts.js themes and draws.

Plotly's own figure classes take longer to build than the rest of a page. Tests validate against them instead.
A colour is written "var(--name)", and follows the style sheet into dark mode.
"""

from dataclasses import dataclass
from html import escape
from typing import Any

Trace = dict[str, Any]


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    summary: str  # read out in place of the picture
    traces: list[Trace]
    layout: dict[str, Any]

    @property
    def figure(self) -> dict[str, Any]:
        return {"data": self.traces, "layout": self.layout}

    @property
    def data_id(self) -> str:
        return f"{self.key}-figure"


def label(text: object) -> str:
    """Plotly reads tags and %{…} in labels, so anyone's text must pass through this."""
    return escape(str(text), quote=False).replace("%{", "%&#123;")


def colour(name: str) -> str:
    return f"var(--{name})"


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **options}
