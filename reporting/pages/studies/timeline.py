"""The time axis of a study's charts: each period of a short range, and each day's mean of a long one."""

from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from reporting.pages.kit.charts import PRICE_HOVER, Chart, Trace, date_axis, line, series
from reporting.pages.kit.scale import PriceScale
from reporting.pages.kit.time_axis import MOST_DAYS_BY_PERIOD, TimeAxis
from reporting.pages.studies.addresses import study_period_url, variant_url
from reporting.studies.models import Variant
from settlement.calendar import days_between
from settlement.schema import PERIOD_KEY

_DAY = "settlement_date"


@dataclass(frozen=True, eq=False)
class Timeline:
    rows: pl.DataFrame  # with x; a time that has no figures is there too, so that a line breaks at it
    is_daily: bool
    xaxis: dict[str, Any]
    links: dict[str, str]  # by x

    def line(self, column: str, name: str, hue: str, *, dash: str = "solid", **options: Any) -> Trace:
        style = line(hue, dash=dash, shape="linear" if self.is_daily else "hvh", width=1.5)
        return series(name, self.rows[column], PRICE_HOVER, x=self.rows["x"].to_list(), **style, **options)

    def chart(
        self, key: str, title: str, summary: str, traces: list[Trace], *, full_scale: bool, **axes: Any
    ) -> Chart:
        """`axes` has `yaxis` and perhaps `yaxis2`. Each is fitted to the usual values of its own lines."""
        layout = {
            "hovermode": "x unified",
            "meta": {"links": self.links},
            "xaxis": self.xaxis | ({"anchor": "y2"} if "yaxis2" in axes else {}),
            **axes,
        }
        chart = Chart(key, f"{title}, each day’s mean" if self.is_daily else title, summary, traces, layout)
        for name in () if full_scale else axes:
            chart = self._fitted(chart, name)
        return chart

    def _fitted(self, chart: Chart, axis_name: str) -> Chart:
        reference = axis_name.replace("axis", "")
        points = pl.concat(
            self.rows.select("x", y=pl.Series(trace["y"], dtype=pl.Float64))
            for trace in chart.traces
            if trace.get("yaxis", "y") == reference
        ).unique()
        if (scale := PriceScale.fit(points["y"])) is None:
            return chart
        marks = scale.marks(points["x"], points["y"]) | {"yaxis": reference, "showlegend": False}
        layout = chart.layout | {axis_name: chart.layout[axis_name] | scale.axis_range}
        return replace(chart, traces=[*chart.traces, marks], layout=layout, is_clipped=True)


def timeline(variant: Variant, periods: pl.DataFrame) -> Timeline:
    """`periods` is in order, and has at least one row."""
    days = days_between(periods[_DAY][0], periods[_DAY][-1])
    if len(days) > MOST_DAYS_BY_PERIOD:
        means = periods.group_by(_DAY).agg(pl.col(pl.Float64).mean())
        rows = pl.DataFrame({_DAY: days}).join(means, on=_DAY, how="left", maintain_order="left")
        links = {str(day): f"{variant_url(variant.study, variant.position, day)}#detail" for day in days}
        return Timeline(rows.with_columns(x=_DAY), True, date_axis(), links)
    time = TimeAxis(days[0], days[-1])
    held = time.periods.join(periods, on=PERIOD_KEY, how="semi").select("position", *PERIOD_KEY)
    links = {str(at): study_period_url(variant, day, period) for at, day, period in held.iter_rows()}
    return Timeline(time.fill(periods).with_columns(x="position"), False, time.layout(), links)
