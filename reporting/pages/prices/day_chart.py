"""Price and NIV, period by period, for a day or a few."""

from typing import NamedTuple

import polars as pl

from reporting.pages.kit import formats
from reporting.pages.kit.charts import (
    PRICE_HOVER,
    VOLUME_HOVER,
    Chart,
    axis,
    bars,
    colour,
    line,
    series,
    with_values,
)
from reporting.pages.kit.columns import period_url
from reporting.pages.kit.scale import PriceScale
from reporting.pages.kit.time_axis import TimeAxis
from reporting.pages.notices.markers import with_notices
from reporting.pages.prices.tables import price_names
from settlement.schema import PERIOD_KEY

PRICE_DOMAIN, VOLUME_DOMAIN = [0.36, 1], [0, 0.29]
VOLUME_TITLE = "NIV, MWh<br>(+ is short)"


class OtherPrices(NamedTuple):
    name: str
    prices: pl.Series  # one for each period
    hue: str


def day_chart(
    time: TimeAxis,
    periods: pl.DataFrame,
    run_id: int | None,
    *,
    full_scale: bool = False,
    beside: OtherPrices | None = None,
) -> Chart:
    rows = time.fill(periods)
    names = price_names(periods)
    dot = 6 if time.first_date == time.last_date else 2.5
    traces = [
        series("Market price", rows["market_price"], PRICE_HOVER, **line("quiet", dash="dot", width=1.5))
    ]
    if beside:
        rows = rows.with_columns(beside=beside.prices)
        traces.append(series(beside.name, rows["beside"], PRICE_HOVER, **line(beside.hue, width=1)))
    for (name, label), hue, dot_hue in zip(
        names.items(), ("blue", "green"), ("orange", "pink"), strict=False
    ):
        width = 3.5 if label == "SBP" else 2  # so that it shows from under an equal SSP
        dots = {"mode": "markers", "marker": {"color": colour(dot_hue), "size": dot}}
        traces += [
            series(f"Published {label}", rows[f"published_{name}"], PRICE_HOVER, **line(hue, width=width)),
            series(f"Recomputed {label}", rows[name], PRICE_HOVER, **dots),
        ]
    diamonds = {"mode": "markers", "marker": {"color": colour("text"), "size": dot - 1, "symbol": "diamond"}}
    traces += [
        series(
            "Published NIV", rows["published_net_imbalance_volume"], VOLUME_HOVER, yaxis="y2", **bars("sky")
        ),
        series("Recomputed NIV", rows["net_imbalance_volume"], VOLUME_HOVER, yaxis="y2", **diamonds),
    ]
    traces = [time.points | trace for trace in with_values(traces)]

    columns = [f"{kind}{name}" for name in names for kind in ("published_", "")]
    prices = rows.unpivot([*columns, *(["beside"] if beside else [])], index="position").unique(
        ["position", "value"]
    )
    scale = None if full_scale else PriceScale.fit(prices["value"])
    if scale:
        traces.append(scale.marks(prices["position"], prices["value"]))
    layout = {
        "hovermode": "x unified",
        "meta": {
            "links": {
                at: period_url(day, period, run_id)
                for at, day, period in rows.select("position", *PERIOD_KEY).iter_rows()
            }
        },
        "xaxis": time.layout(anchor="y2"),
        "yaxis": axis("£/MWh", domain=PRICE_DOMAIN, **(scale.axis_range if scale else {})),
        "yaxis2": axis(VOLUME_TITLE, domain=VOLUME_DOMAIN),
    }
    dates = formats.days(time.first_date, time.last_date)
    summary = f"The imbalance price and Net Imbalance Volume of each period of {dates}."
    chart = Chart("price-chart", "Price and imbalance", summary, traces, layout, is_clipped=scale is not None)
    return with_notices(chart, time.first_date, time.last_date, time.position)
