"""Both stacks as price against cumulative volume: bids to the left of zero and offers to the right."""

from typing import Any, NamedTuple

import polars as pl

from reporting.pages.kit import formats
from reporting.pages.kit.charts import Chart, Trace, axis, colour, label


class _Fate(NamedTuple):
    name: str
    hue: str
    volume: pl.Expr


def _removed(before: str, after: str) -> pl.Expr:
    return pl.col(before) - pl.col(after)


# Outwards from zero. Each step cuts from one end of what is left, so this is also the order of price.
_FATES = [
    _Fate("Removed by arbitrage", "pink", _removed("dmat_adjusted_volume", "arbitrage_adjusted_volume")),
    _Fate("Removed by PAR tagging", "sky", _removed("niv_adjusted_volume", "par_adjusted_volume")),
    _Fate("Sets the price", "red", pl.col("par_adjusted_volume")),
    _Fate("Removed by NIV tagging", "grey", _removed("arbitrage_adjusted_volume", "niv_adjusted_volume")),
    _Fate("Removed as de minimis", "yellow", _removed("volume", "dmat_adjusted_volume")),
]
_IN_NIV = [1, 2]
_SETS_PRICE = 2
_DUST = 1e-9


def stack_chart(key: str, title: str, stack: pl.DataFrame, price: dict[str, Any]) -> Chart:
    pieces = _pieces(stack)
    traces = [_bars(fate, pieces.filter(fate=index)) for index, fate in enumerate(_FATES)]
    layout = {
        "barmode": "overlay",
        "xaxis": axis("Cumulative volume, MWh (bids − | + offers)"),
        "yaxis": axis("£/MWh"),
        **_marks(pieces, price),
    }
    summary = "Each accepted bid and offer by price and volume, coloured by the step that removed it."
    return Chart(key, title, summary, [trace for trace in traces if trace["x"]], layout)


def _pieces(stack: pl.DataFrame) -> pl.DataFrame:
    """Each action cut into the parts that met each fate, with where each part starts and ends."""
    is_bid = pl.col("volume") < 0
    parts = pl.concat(
        stack.select(
            "source_id",
            is_bid=is_bid,
            fate=pl.lit(index),
            width=fate.volume,
            price="final_price" if index in _IN_NIV else "stack_price",
        )
        for index, fate in enumerate(_FATES)
    )
    expense = pl.when("is_bid").then(-pl.col("price")).otherwise("price")
    return (
        parts.filter(pl.col("width").abs() > _DUST)
        .sort("is_bid", "fate", expense, "source_id", nulls_last=True)
        .with_columns(end=pl.col("width").cum_sum().over("is_bid"))
        .with_columns(start=pl.col("end") - pl.col("width"))
    )


def _bars(fate: _Fate, pieces: pl.DataFrame) -> Trace:
    hover = [
        f"{label(source or 'Action')}<br>{formats.volume(width)} MWh, "
        + ("with no price" if price is None else f"at {formats.pounds(price)}")
        for source, width, price in pieces.select("source_id", "width", "price").iter_rows()
    ]
    return {
        "type": "bar",
        "name": fate.name,
        "x": ((pieces["start"] + pieces["end"]) / 2).round(4).to_list(),
        "width": pieces["width"].abs().round(4).to_list(),
        "y": pieces["price"].fill_null(0).to_list(),
        "hovertext": hover,
        "hoverinfo": "text+name",
        # The outline keeps a 1 MWh sliver, or an action at £0, in sight.
        "marker": {"color": colour(fate.hue), "line": {"color": colour(fate.hue), "width": 1.5}},
    }


def _marks(pieces: pl.DataFrame, price: dict[str, Any]) -> dict[str, Any]:
    shapes, annotations = [], []
    in_niv = pieces.filter(pl.col("fate").is_in(_IN_NIV))
    if in_niv["is_bid"].n_unique() == 1:
        span = {"x0": in_niv["start"][0], "x1": in_niv["end"][-1], "y0": 0, "y1": 1, "yref": "paper"}
        text = {
            "text": f"NIV {formats.number(price['net_imbalance_volume'], 1)} MWh",
            "textposition": "top center",
        }
        wash = {"fillcolor": colour("accent-wash"), "line": {"width": 0}, "layer": "below"}
        shapes.append({"type": "rect", "label": text, **span, **wash})
    for (is_bid,), setting in pieces.filter(fate=_SETS_PRICE).group_by("is_bid", maintain_order=True):
        figure = price["system_sell_price" if is_bid else "system_buy_price"]
        annotations.append(
            {
                "x": setting["end"][-1],
                "y": setting["price"][-1],
                "text": f"PAR {formats.number(abs(setting['width'].sum()), 1)} MWh: {formats.pounds(figure)}",
                "ax": -50 if is_bid else 50,
                "ay": -45,
                "arrowcolor": colour("red"),
                "font": {"color": colour("text")},
                "bgcolor": colour("surface"),
            }
        )
    return {"shapes": shapes, "annotations": annotations}
