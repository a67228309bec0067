import polars as pl

from reporting.pages.kit.charts import VOLUME_HOVER, Chart, axis, bars, label, series, with_values
from reporting.pages.kit.time_axis import TimeAxis

_HUES = {
    ("Energy", "offer"): "blue",
    ("System", "offer"): "orange",
    ("Energy", "bid"): "sky",
    ("System", "bid"): "red",
}


def period_chart(time: TimeAxis, totals: pl.DataFrame) -> Chart:
    traces = [
        series(
            f"{purpose} {side}s",
            time.fill(totals.filter(purpose=purpose))[f"{side}_volume"],
            VOLUME_HOVER,
            **time.points,
            **bars(hue),
        )
        for (purpose, side), hue in _HUES.items()
    ]
    layout = {"barmode": "relative", "hovermode": "x unified", "xaxis": time.layout(), "yaxis": axis("MWh")}
    summary = "Accepted offers and bids in each period, for system and for energy reasons."
    return Chart(
        "period-chart", "Accepted volume, system against energy", summary, with_values(traces), layout
    )


def fuel_chart(by_fuel: pl.DataFrame) -> Chart:
    fuels = [label(fuel) for fuel in by_fuel["fuel"]]
    traces = [
        {
            "name": f"{side.title()}s",
            "orientation": "h",
            "y": fuels,
            "x": by_fuel[f"{side}_volume"].round(3).to_list(),
            "customdata": by_fuel[f"{side}_cost"].round(2).to_list(),
            "hovertemplate": "%{x:,.0f} MWh, costing £%{customdata:,.0f}",
            **bars(hue),
        }
        for side, hue in (("bid", "sky"), ("offer", "blue"))
    ]
    layout = {"barmode": "relative", "xaxis": axis("MWh"), "yaxis": {"autorange": "reversed"}}
    return Chart(
        "fuel-chart", "Accepted volume by fuel", "Accepted offers and bids of each fuel.", traces, layout
    )
