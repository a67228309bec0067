"""The time axis of a study's charts: each period of a short range, and each day's mean of a long one."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from reporting.pages.kit.charts import Trace, axis, colour
from reporting.pages.studies.addresses import study_period_url, variant_url
from reporting.studies.models import Variant
from settlement.calendar import ONE_DAY, days_between, period_count_of, periods_of
from settlement.schema import PERIOD_KEY

MOST_DAYS_BY_PERIOD = 14
_DAY = "settlement_date"
_DAY_MILLISECONDS = ONE_DAY.total_seconds() * 1000


@dataclass(frozen=True, eq=False)
class Timeline:
    rows: pl.DataFrame  # with x; a time that has no figures is there too, so that a line breaks at it
    is_daily: bool
    xaxis: dict[str, Any]
    links: list[str | None]

    def line(self, column: str, name: str, hue: str, *, dash: str = "solid", **options: Any) -> Trace:
        """Days have markers as well, since one with no neighbours would make no line."""
        trace = {
            "x": self.rows["x"].to_list(),
            "y": self.rows[column].round(2).to_list(),
            "name": name,
            "mode": "lines+markers" if self.is_daily or self.rows[column].count() < 2 else "lines",
            "line": {
                "color": colour(hue),
                "dash": dash,
                "width": 1.5,
                "shape": "linear" if self.is_daily else "hvh",
            },
            "marker": {"size": 3},
            "hovertemplate": "£%{y:,.2f}",
            "meta": {"links": self.links},
        }
        if not self.is_daily:
            trace |= {
                "customdata": self.rows["settlement_period"].to_list(),
                "hovertemplate": "£%{y:,.2f} in period %{customdata}",
            }
        return trace | options


def timeline(variant: Variant, periods: pl.DataFrame) -> Timeline:
    """`periods` is in order, and has at least one row."""
    days = days_between(periods[_DAY][0], periods[_DAY][-1])
    dated = {"type": "date", "hoverformat": "%a %-d %b %Y"}
    if len(days) > MOST_DAYS_BY_PERIOD:
        means = periods.group_by(_DAY).agg(pl.col(pl.Float64).mean())
        rows = pl.DataFrame({_DAY: days}).join(means, on=_DAY, how="left", maintain_order="left")
        links: list[str | None] = [
            f"{variant_url(variant.study, variant.position, day)}#detail" for day in days
        ]
        xaxis = axis("Each settlement day’s mean", **dated)
        return Timeline(rows.with_columns(x=pl.col(_DAY).cast(pl.String)), True, xaxis, links)

    rows = periods_of(days).join(
        periods.with_columns(is_held=True), on=PERIOD_KEY, how="left", maintain_order="left"
    )
    links = [
        study_period_url(variant, day, period) if is_held else None
        for day, period, is_held in rows.select(*PERIOD_KEY, "is_held").iter_rows()
    ]
    if len(days) == 1:
        return Timeline(rows.with_columns(x="settlement_period"), False, axis("Period"), links)
    # Periods are spread evenly over their day, since two share a clock time when the clocks go back.
    minutes = (pl.col("settlement_period") - 1) * 24 * 60 // period_count_of(pl.col(_DAY))
    moment = pl.col(_DAY).cast(pl.Datetime) + pl.duration(minutes=minutes)
    xaxis = axis("Each period of each settlement day", dtick=_DAY_MILLISECONDS, tickformat="%-d %b", **dated)
    return Timeline(rows.with_columns(x=moment.dt.to_string("%F %R")), False, xaxis, links)
