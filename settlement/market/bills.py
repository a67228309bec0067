"""From a priced market to every party's statement."""

from dataclasses import dataclass, replace
from enum import StrEnum

import polars as pl

from settlement.charges import ChargeInputs, Charges, Statements, compute_charges, compute_statements
from settlement.charges.metering import meter
from settlement.market.inputs import StackSource
from settlement.market.prices import PricedMarket
from settlement.market.stacks import IS_RAW
from settlement.rules import NamedRules
from settlement.schema import PERIOD_KEY

_PRICE_COLUMNS = [*PERIOD_KEY, "system_sell_price", "system_buy_price"]


class PriceSource(StrEnum):
    PUBLISHED = "published"
    RECOMPUTED = "recomputed"


@dataclass(frozen=True, eq=False)
class Bills:
    charges: Charges  # its periods also say which price was used, as price_source
    statements: Statements


def bill_market(market: PricedMarket) -> Bills | None:
    """None where there is no meter or contract data."""
    if market.charge_inputs is None:
        return None
    prices = _billing_prices(market, market.charge_inputs)
    charges = compute_charges(market.charge_inputs, prices, market.rules)
    sources = prices.select(*PERIOD_KEY, "price_source")
    periods = charges.periods.join(sources, on=PERIOD_KEY, how="left", maintain_order="left")
    return Bills(replace(charges, periods=periods), compute_statements(charges))


def _billing_prices(market: PricedMarket, for_charges: ChargeInputs) -> pl.DataFrame:
    """The price that the caller would trust, or failing that the other."""
    recomputed = market.prices.select(*_PRICE_COLUMNS, price_source=pl.lit(PriceSource.RECOMPUTED.value))
    published = market.inputs.published_prices.with_columns(price_source=pl.lit(PriceSource.PUBLISHED.value))
    if published.is_empty() or recomputed.is_empty():
        return pl.concat([recomputed, published])
    trusted = recomputed.join(_periods_billed_as_recomputed(market, for_charges), on=PERIOD_KEY, how="semi")
    return pl.concat([trusted, published, recomputed]).unique(PERIOD_KEY, keep="first")


def _periods_billed_as_recomputed(market: PricedMarket, for_charges: ChargeInputs) -> pl.DataFrame:
    """Those under other price rules, and those where a whole market has a whole stack.

    Raw data may be of a few units only, and a party that holds only its own data is checking Elexon's bill.
    """
    if market.choices.bill_at_recomputed_prices or market.choices.stack_source is StackSource.RAW:
        return market.prices
    dates = market.prices["settlement_date"].unique()
    repriced = [day for day in dates if not market.rules.on(day).prices_like(NamedRules().on(day))]
    whole = meter(for_charges, market.rules).periods.select(*PERIOD_KEY, "whole_market")
    return market.prices.join(whole, on=PERIOD_KEY, how="left").filter(
        pl.col("settlement_date").is_in(repriced) | (pl.col("whole_market") & ~IS_RAW)
    )
