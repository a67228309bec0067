"""Everything that one call prices from, conformed and checked."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from settlement.errors import InputError
from settlement.inputs import ACTIONS, LOSS_OF_LOAD, MARKET_INDEX, PRICE_ADJUSTERS
from settlement.pricing.precision import MOST_LOSS_MULTIPLIER, MOST_MWH, MOST_PRICE
from settlement.schema import PERIOD_KEY, Schema


@dataclass(frozen=True)
class PriceInputs:
    """The frames other than the actions."""

    market_index: pl.DataFrame
    adjusters: pl.DataFrame
    loss_of_load: pl.DataFrame


def checked_actions(frame: pl.DataFrame | None) -> pl.DataFrame:
    actions = ACTIONS.conform(frame)
    _refuse_outside(ACTIONS, actions, "volume", -MOST_MWH, MOST_MWH)
    _refuse_outside(ACTIONS, actions, "original_price", -MOST_PRICE, MOST_PRICE)
    _refuse_outside(ACTIONS, actions, "loss_multiplier", 0, MOST_LOSS_MULTIPLIER)
    sheds_backwards = actions["demand_control_flag"] & (actions["volume"] < 0)
    _refuse(ACTIONS, sheds_backwards, "demand control is a buy, so its volume cannot be negative")
    return actions


def checked_market_index(frame: pl.DataFrame | None) -> pl.DataFrame:
    market_index = MARKET_INDEX.conform(frame)
    _refuse_outside(MARKET_INDEX, market_index, "volume", 0, MOST_MWH)
    return one_row_each(MARKET_INDEX, market_index, [*PERIOD_KEY, "provider"])


def checked_adjusters(frame: pl.DataFrame | None) -> pl.DataFrame:
    return one_row_each(PRICE_ADJUSTERS, PRICE_ADJUSTERS.conform(frame), PERIOD_KEY)


def checked_loss_of_load(frame: pl.DataFrame | None) -> pl.DataFrame:
    loss_of_load = LOSS_OF_LOAD.conform(frame)
    _refuse_outside(LOSS_OF_LOAD, loss_of_load, "probability", 0, 1)
    return loss_of_load


def one_row_each(schema: Schema, frame: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """In order of the key. A row given twice counts once; two that disagree are refused."""
    if frame.height < 2:
        return frame
    distinct = frame.unique().sort(key)
    clashing = distinct.select(key).filter(pl.struct(key).is_duplicated())
    if not clashing.is_empty():
        where = ", ".join(f"{name} {value}" for name, value in clashing.row(0, named=True).items())
        raise InputError(f"{schema.name}: two rows disagree for {where}")
    return distinct


def _refuse_outside(schema: Schema, frame: pl.DataFrame, column: str, lowest: int, highest: int) -> None:
    outside = (frame[column] < lowest) | (frame[column] > highest)
    _refuse(schema, outside, f"{column} is not between {lowest:,} and {highest:,}")


def _refuse(schema: Schema, faulty: pl.Series, cause: str) -> None:
    if faulty.any():
        raise InputError(f"{schema.name}, row {faulty.arg_true()[0] + 1}: {cause}")
