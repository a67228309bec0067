"""Inputs that were absent and could have changed a period's price."""

from collections.abc import Iterable

import polars as pl

from settlement.pricing.periods import join_by_period
from settlement.schema import PERIOD_KEY

Gaps = list[pl.DataFrame]


def gap(name: str, frame: pl.DataFrame, is_lacking: pl.Expr) -> pl.DataFrame:
    """The periods of a frame that lack the named input."""
    return frame.filter(is_lacking).select(*PERIOD_KEY, missing_inputs=pl.lit(name))


def with_missing_inputs(prices: pl.DataFrame, gaps: Iterable[pl.DataFrame]) -> pl.DataFrame:
    names = pl.col("missing_inputs").unique(maintain_order=True).str.join(", ")
    return join_by_period(prices, pl.concat(gaps).group_by(PERIOD_KEY).agg(names))
