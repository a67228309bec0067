from datetime import date

import polars as pl

from reporting.pages.kit import formats
from reporting.pages.kit.charts import Chart, Trace, axis, colour
from reporting.pages.kit.columns import period_url
from reporting.pages.prices.tables import price_names
from settlement.calendar import UK_ZONE, periods_of
from settlement.schema import PERIOD_KEY

_PERIODS_PER_TICK = 6


def day_chart(day: date, periods: pl.DataFrame, run_id: int | None) -> Chart:
    """Drawn against the period number, since two periods share a clock time when the clocks go back."""
    rows = periods_of([day]).join(periods.drop("start_at"), on=PERIOD_KEY, how="left", maintain_order="left")
    numbers, starts = rows["settlement_period"].to_list(), rows["start_at"].to_list()
    shared = {"x": numbers, "meta": {"links": [period_url(day, number, run_id) for number in numbers]}}
    traces = []
    for (name, label), hue in zip(price_names(periods).items(), ("blue", "green"), strict=False):
        traces += [
            _price_trace(
                rows[f"published_{name}"],
                f"Published {label}",
                mode="lines",
                line={"color": colour(hue), "shape": "hvh"},
            ),
            _price_trace(
                rows[name],
                f"Recomputed {label}",
                mode="markers",
                marker={"color": colour("orange"), "size": 6},
            ),
        ]
    traces += [
        _volume_trace(
            rows["published_net_imbalance_volume"],
            "Published NIV",
            type="bar",
            marker={"color": colour("sky")},
        ),
        _volume_trace(
            rows["net_imbalance_volume"],
            "Recomputed NIV",
            mode="markers",
            marker={"color": colour("text"), "size": 4, "symbol": "diamond"},
        ),
    ]
    ticks = list(zip(numbers, starts, strict=True))[::_PERIODS_PER_TICK]
    layout = {
        "hovermode": "x unified",
        "xaxis": axis(
            "Period, and its start in UK time",
            anchor="y2",
            range=[0.5, len(numbers) + 0.5],
            tickvals=[number for number, _ in ticks],
            ticktext=[f"{number}<br>{start_at.astimezone(UK_ZONE):%H:%M}" for number, start_at in ticks],
        ),
        "yaxis": axis("£/MWh", domain=[0.38, 1]),
        "yaxis2": axis("NIV, MWh (+ short)", domain=[0, 0.32]),
    }
    drawn = [shared | trace for trace in traces if any(value is not None for value in trace["y"])]
    summary = f"The imbalance price and Net Imbalance Volume of each period of {formats.day(day)}."
    return Chart("price-chart", "Price and Net Imbalance Volume", summary, drawn, layout)


def _price_trace(values: pl.Series, name: str, **style: object) -> Trace:
    return {"y": values.to_list(), "name": name, "hovertemplate": "£%{y:,.2f}", **style}


def _volume_trace(values: pl.Series, name: str, **style: object) -> Trace:
    return {"y": values.to_list(), "name": name, "yaxis": "y2", "hovertemplate": "%{y:,.3f} MWh", **style}
