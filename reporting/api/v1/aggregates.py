"""Daily and monthly figures, from rows under their public names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from settlement.calendar import settlement_date_of

# Each span's column, and its length.
SPANS = {"day": ("settlementDate", "1d"), "month": ("month", "1mo")}

_DECIMALS = 6


@dataclass(frozen=True)
class Summary:
    """A figure that no row gives is null. `rows` counts the rows, so that a gap shows."""

    levels: Sequence[str] = ()  # prices and MW: each gets a mean, a min and a max
    totals: Sequence[str] = ()  # volumes and money
    weighted: Mapping[str, str] = field(default_factory=dict)  # a price, and the volume that weighs it
    by: Sequence[str] = ()
    time: str | None = None  # what dates a row that has no settlementDate

    def over(self, span: str, frames: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        """The frames come in order of date, so only the latest span is ever unfinished."""
        name, length = SPANS[span]
        day = settlement_date_of(pl.col(self.time)) if self.time else pl.col("settlementDate")
        unfinished: list[pl.DataFrame] = []
        for frame in frames:
            parts = frame.select(day.dt.truncate(length).alias(name), *self.by, **self._parts())
            tally = self._add_up(pl.concat([*unfinished, parts]), name)
            is_latest = pl.col(name) == pl.col(name).max()
            unfinished = [tally.filter(is_latest)]
            yield self._figures(tally.remove(is_latest), name)
        yield self._figures(unfinished[0], name)

    def _parts(self) -> dict[str, pl.Expr]:
        """Each is named for how it is added up."""
        parts = {"sum rows": pl.repeat(1, pl.len(), dtype=pl.Int64)}
        for column in (*self.levels, *self.totals):
            value = pl.col(column).cast(pl.Float64)
            parts |= {f"sum {column}": value, f"min {column}": value, f"max {column}": value}
            parts[f"sum known {column}"] = value.is_not_null().cast(pl.Int64)
        for price, volume in self.weighted.items():
            parts[f"sum cost {price}"] = pl.col(price) * pl.col(volume)
            parts[f"sum weight {price}"] = pl.when(pl.col(price).is_not_null()).then(volume)
        return parts

    def _add_up(self, parts: pl.DataFrame, span_column: str) -> pl.DataFrame:
        # Through lists, which are summed in row order: the last digit must not depend on threads.
        listed = parts.group_by(span_column, *self.by).agg(pl.all()).sort(span_column, *self.by)
        return listed.with_columns(
            pl.col("^sum .*$").list.sum(), pl.col("^min .*$").list.min(), pl.col("^max .*$").list.max()
        )

    def _figures(self, tally: pl.DataFrame, span_column: str) -> pl.DataFrame:
        figures = {}
        for column in self.levels:
            figures[f"{column}Mean"] = _ratio(f"sum {column}", f"sum known {column}")
            figures |= {f"{column}Min": pl.col(f"min {column}"), f"{column}Max": pl.col(f"max {column}")}
        for price in self.weighted:
            figures[f"{price}WeightedMean"] = _ratio(f"sum cost {price}", f"sum weight {price}")
        for column in self.totals:
            total = pl.col(f"sum {column}").round(_DECIMALS)
            figures[f"{column}Total"] = pl.when(pl.col(f"sum known {column}") > 0).then(total)
        return tally.select(span_column, *self.by, rows="sum rows", **figures)


def _ratio(above: str, below: str) -> pl.Expr:
    return pl.when(pl.col(below) != 0).then((pl.col(above) / pl.col(below)).round(_DECIMALS))


PRICE_SUMMARY = Summary(
    levels=["systemSellPrice", "systemBuyPrice", "netImbalanceVolume"],
    totals=["netImbalanceVolume", "totalAcceptedOfferVolume", "totalAcceptedBidVolume"],
)
# Forecasts are left out, as a period has many, and so are curves, as their segments differ in length.
DATASET_SUMMARIES = {
    "system-prices": PRICE_SUMMARY,
    "stack": Summary(totals=["volume"], weighted={"originalPrice": "volume"}, by=["side"]),
    "market-index": Summary(totals=["volume"], weighted={"price": "volume"}, by=["dataProvider"]),
    "adjustments": Summary(totals=["cost", "volume"]),
    "national-demand": Summary(levels=["demand"]),
    "transmission-demand": Summary(levels=["demand"]),
    "generation": Summary(levels=["generation"], by=["fuelType"]),
    "frequency": Summary(levels=["frequency"], time="measurementTime"),
    "metered-volumes": Summary(totals=["meteredVolume"], by=["bmUnit"]),
    "contract-positions": Summary(totals=["contractVolume"], by=["party", "account"]),
    "half-hourly-demand": Summary(totals=["halfHourlyDemand"], by=["bmUnit"]),
    "group-takes": Summary(totals=["groupTake"], by=["gspGroup"]),
}
