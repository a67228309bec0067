"""Everything that charges are worked out from, apart from the prices and the rules."""

from dataclasses import dataclass, field

import polars as pl

from settlement import inputs
from settlement.charges.checks import (
    conform,
    refuse,
    refuse_duplicates,
    refuse_unknown_accounts,
    refuse_unregistered,
)
from settlement.charges.columns import ACCOUNT_KEY, without_dust
from settlement.schema import PERIOD_COLUMNS, PERIOD_KEY, TIME, UNIT_KEY, Schema

PRICES = Schema(
    "system prices",
    required=PERIOD_COLUMNS,
    optional={"system_sell_price": (pl.Float64, None), "system_buy_price": (pl.Float64, None)},
)
ACCEPTED_VOLUMES = Schema(
    "accepted volumes",
    required={**PERIOD_COLUMNS, "bm_unit": pl.String},
    optional={
        "acceptance_number": (pl.Int64, None),
        "pair_number": (pl.Int32, None),
        "offer_volume": (pl.Float64, 0.0),
        "bid_volume": (pl.Float64, 0.0),
        # Each row is paid at its own prices, which need not be those of the pair's other rows.
        "offer_price": (pl.Float64, None),
        "bid_price": (pl.Float64, None),
        "non_delivery_exempt": (pl.Boolean, False),  # a deemed offer or bid
    },
)
NOTIFIED_VOLUMES = Schema(
    "notified volumes",
    required={**PERIOD_COLUMNS, "bm_unit": pl.String},
    optional={"notified_volume": (pl.Float64, None)},  # period FPN
)

# For P26's Neutral Price

EXCHANGE_TRADES = Schema(
    "exchange trades",
    required={**PERIOD_COLUMNS, "traded_at": TIME, "price": pl.Float64, "volume": pl.Float64},
)
SUPPLIED_NEUTRAL_PRICES = Schema(
    "supplied Neutral Prices", required=PERIOD_COLUMNS, optional={"price": (pl.Float64, None)}
)
EXCHANGE_BLOCK_PRICES = Schema(
    "exchange block prices",
    # Six blocks of four hours by the UK clock. Block 1 starts at 23:00 on the eve of its delivery date.
    required={"provider": pl.String, "delivery_date": pl.Date, "block": pl.Int32, "price": pl.Float64},
)
EXCHANGE_DAILY_VOLUMES = Schema(
    "exchange daily volumes",
    required={"provider": pl.String, "settlement_date": pl.Date, "volume": pl.Float64},
)

_SCHEMAS_AND_KEYS: dict[str, tuple[Schema, list[str]]] = {
    "units": (inputs.UNITS, ["bm_unit"]),
    "trading_units": (inputs.TRADING_UNITS, ["bm_unit"]),
    "loss_factors": (inputs.LOSS_FACTORS, ["bm_unit", "effective_date"]),
    "loss_multipliers": (inputs.LOSS_MULTIPLIERS, UNIT_KEY),
    "metered_volumes": (inputs.METERED_VOLUMES, UNIT_KEY),
    "contract_positions": (inputs.CONTRACT_POSITIONS, ACCOUNT_KEY),
    "contract_notifications": (inputs.CONTRACT_NOTIFICATIONS, [*PERIOD_KEY, "reference", "notified_at"]),
    "reallocations": (inputs.REALLOCATIONS, [*UNIT_KEY, "subsidiary_party"]),
    "accepted": (ACCEPTED_VOLUMES, []),
    "notified": (NOTIFIED_VOLUMES, UNIT_KEY),
    "market_index": (inputs.MARKET_INDEX, [*PERIOD_KEY, "provider"]),
    "exchange_trades": (EXCHANGE_TRADES, []),
    "exchange_block_prices": (EXCHANGE_BLOCK_PRICES, ["provider", "delivery_date", "block"]),
    "exchange_daily_volumes": (EXCHANGE_DAILY_VOLUMES, ["provider", "settlement_date"]),
    "supplied_neutral_prices": (SUPPLIED_NEUTRAL_PRICES, PERIOD_KEY),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class ChargeInputs:
    """Any frame may be left out. Making one conforms and checks them all, and raises InputError."""

    units: pl.DataFrame = field(default_factory=pl.DataFrame)
    trading_units: pl.DataFrame = field(default_factory=pl.DataFrame)
    loss_factors: pl.DataFrame = field(default_factory=pl.DataFrame)
    loss_multipliers: pl.DataFrame = field(default_factory=pl.DataFrame)  # published ones
    metered_volumes: pl.DataFrame = field(default_factory=pl.DataFrame)
    contract_positions: pl.DataFrame = field(default_factory=pl.DataFrame)
    contract_notifications: pl.DataFrame = field(default_factory=pl.DataFrame)
    reallocations: pl.DataFrame = field(default_factory=pl.DataFrame)
    accepted: pl.DataFrame = field(default_factory=pl.DataFrame)
    notified: pl.DataFrame = field(default_factory=pl.DataFrame)
    market_index: pl.DataFrame = field(default_factory=pl.DataFrame)
    exchange_trades: pl.DataFrame = field(default_factory=pl.DataFrame)
    exchange_block_prices: pl.DataFrame = field(default_factory=pl.DataFrame)
    exchange_daily_volumes: pl.DataFrame = field(default_factory=pl.DataFrame)
    supplied_neutral_prices: pl.DataFrame = field(default_factory=pl.DataFrame)
    whole_market: bool | None = None  # None: judge each period from its data
    system_operator: str | None = None  # the party whose accounts bear no imbalance and share no residual

    def __post_init__(self) -> None:
        for name, (schema, key) in _SCHEMAS_AND_KEYS.items():
            object.__setattr__(self, name, conform(getattr(self, name), schema, key))
        refuse_unregistered(self.metered_volumes, inputs.METERED_VOLUMES, self.units)
        refuse_unknown_accounts(self.units, inputs.UNITS, "bm_unit", "account")
        refuse_unknown_accounts(self.contract_positions, inputs.CONTRACT_POSITIONS, "party", "account")
        for side in ("seller", "buyer"):
            notifications = self.contract_notifications
            refuse_unknown_accounts(notifications, inputs.CONTRACT_NOTIFICATIONS, side, f"{side}_account")
        _check_reallocations(self.reallocations, self.units)
        _check_accepted(self.accepted)
        _check_exchanges(self)


def _check_reallocations(reallocations: pl.DataFrame, units: pl.DataFrame) -> None:
    schema, key = _SCHEMAS_AND_KEYS["reallocations"]
    refuse_unregistered(reallocations, schema, units)
    refuse(reallocations.filter(pl.col("percentage") < 0), schema, key, "the percentage is below 0")
    totals = reallocations.group_by(UNIT_KEY).agg(without_dust(pl.col("percentage").sum()))
    refuse(totals.filter(pl.col("percentage") > 100), schema, UNIT_KEY, "more than 100% is reallocated")
    to_lead = reallocations.join(units, on="bm_unit").filter(subsidiary_party=pl.col("lead_party"))
    refuse(to_lead, schema, key, "that party already leads the unit")


def _check_accepted(accepted: pl.DataFrame) -> None:
    key = [*UNIT_KEY, "acceptance_number", "pair_number"]
    wrong_sign = accepted.filter((pl.col("offer_volume") < 0) | (pl.col("bid_volume") > 0))
    refuse(wrong_sign, ACCEPTED_VOLUMES, key, "an offer volume cannot be negative, nor a bid volume positive")
    # A stack gives the offer and the bid of one acceptance and pair on separate rows.
    for volume in ("offer_volume", "bid_volume"):
        side = accepted.filter(pl.col(volume) != 0, pl.col("acceptance_number").is_not_null())
        refuse_duplicates(side, ACCEPTED_VOLUMES, key)


def _check_exchanges(given: ChargeInputs) -> None:
    schema, key = _SCHEMAS_AND_KEYS["exchange_block_prices"]
    unknown_blocks = given.exchange_block_prices.filter(~pl.col("block").is_between(1, 6))
    refuse(unknown_blocks, schema, key, "blocks are numbered 1 to 6")
    schema, key = _SCHEMAS_AND_KEYS["exchange_daily_volumes"]
    refuse(given.exchange_daily_volumes.filter(pl.col("volume") < 0), schema, key, "the volume is negative")
