from dataclasses import dataclass, field, fields
from datetime import datetime
from enum import StrEnum
from typing import Any

import polars as pl

from settlement import inputs
from settlement.schema import Schema


class StackSource(StrEnum):
    PUBLISHED = "published"
    RAW = "raw"  # built from notifications, pairs, acceptances and adjustment actions


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What a caller may decide, where the default is to judge from the data."""

    # By default, a period's published stack where there is one.
    stack_source: StackSource | None = None
    whole_market: bool | None = None
    # Never bill at a published price where one was recomputed, so that two rule sets compare like with like.
    bill_at_recomputed_prices: bool = False
    # Notifications and pairs are published ahead, so raw data is used only for periods that had ended by now.
    until: datetime | None = None


def _frame(schema: Schema) -> Any:
    return field(default_factory=schema.empty, metadata={"schema": schema})


@dataclass(frozen=True, kw_only=True, eq=False)
class MarketInputs:
    """Whatever is held of a market. Any frame may be left out; making one conforms them all."""

    published_stack: pl.DataFrame = _frame(inputs.ACTIONS)
    published_prices: pl.DataFrame = _frame(inputs.PUBLISHED_PRICES)
    market_index: pl.DataFrame = _frame(inputs.MARKET_INDEX)
    price_adjusters: pl.DataFrame = _frame(inputs.PRICE_ADJUSTERS)
    loss_of_load: pl.DataFrame = _frame(inputs.LOSS_OF_LOAD)

    physical_notifications: pl.DataFrame = _frame(inputs.PHYSICAL_NOTIFICATIONS)
    pairs: pl.DataFrame = _frame(inputs.PAIRS)
    acceptances: pl.DataFrame = _frame(inputs.ACCEPTANCES)
    adjustments: pl.DataFrame = _frame(inputs.ADJUSTMENTS)

    units: pl.DataFrame = _frame(inputs.UNITS)
    trading_units: pl.DataFrame = _frame(inputs.TRADING_UNITS)
    loss_factors: pl.DataFrame = _frame(inputs.LOSS_FACTORS)
    loss_multipliers: pl.DataFrame = _frame(inputs.LOSS_MULTIPLIERS)
    metered_volumes: pl.DataFrame = _frame(inputs.METERED_VOLUMES)
    contract_positions: pl.DataFrame = _frame(inputs.CONTRACT_POSITIONS)
    contract_notifications: pl.DataFrame = _frame(inputs.CONTRACT_NOTIFICATIONS)
    reallocations: pl.DataFrame = _frame(inputs.REALLOCATIONS)

    group_takes: pl.DataFrame = _frame(inputs.GROUP_TAKES)
    half_hourly_demand: pl.DataFrame = _frame(inputs.HALF_HOURLY_DEMAND)
    customer_counts: pl.DataFrame = _frame(inputs.CUSTOMER_COUNTS)
    load_shapes: pl.DataFrame = _frame(inputs.LOAD_SHAPES)

    def __post_init__(self) -> None:
        for each in fields(self):
            object.__setattr__(self, each.name, each.metadata["schema"].conform(getattr(self, each.name)))

    @property
    def has_party_data(self) -> bool:
        frames = (
            self.metered_volumes,
            self.contract_positions,
            self.contract_notifications,
            self.half_hourly_demand,
            self.customer_counts,
        )
        return any(frame.height for frame in frames)
