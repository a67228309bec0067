"""Sets of periods, as frames of their key."""

import polars as pl

from settlement.pricing.periods import PERIOD_CODE
from settlement.schema import PERIOD_KEY

# Each name of a missing input, and a frame of rows in the periods that lack it.
Lacking = dict[str, pl.DataFrame]


def periods_in(*frames: pl.DataFrame) -> pl.DataFrame:
    return pl.concat(frame.select(PERIOD_KEY) for frame in frames).filter(PERIOD_CODE.is_first_distinct())


def within(frame: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    return frame.join(periods, on=PERIOD_KEY, how="semi", maintain_order="left")


def outside(frame: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    return frame.join(periods, on=PERIOD_KEY, how="anti", maintain_order="left")
