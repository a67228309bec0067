"""Prices periods that share one rule set."""

import polars as pl

from settlement.pricing import system_actions
from settlement.pricing.batches import tag
from settlement.pricing.derivation import derive_prices
from settlement.pricing.inputs import PriceInputs
from settlement.pricing.periods import join_by_period, market_prices, scarcity_prices
from settlement.pricing.results import PRICE_COLUMNS, Pricing
from settlement.rules import RuleSet
from settlement.schema import PERIOD_KEY


def price_under(rules: RuleSet, actions: pl.DataFrame, periods: pl.DataFrame, inputs: PriceInputs) -> Pricing:
    scarcity = scarcity_prices(inputs.loss_of_load, rules)
    periods = (
        periods.pipe(join_by_period, market_prices(inputs.market_index, rules))
        .pipe(join_by_period, inputs.adjusters)
        .pipe(join_by_period, scarcity)
        .pipe(join_by_period, _scarcity_in_stack(actions, rules))
    )
    actions = (
        actions.pipe(system_actions.at_own_prices)
        .pipe(system_actions.price_scarcity, scarcity, rules)
        .pipe(system_actions.price_demand_control, rules)
    )
    tagged, totals = tag(actions, periods, rules)
    stack = _with_loss_adjusted_columns(actions.hstack(tagged), rules)
    prices = derive_prices(periods.hstack(totals), rules)
    return Pricing(_price_columns(prices, rules), stack)


def _scarcity_in_stack(actions: pl.DataFrame, rules: RuleSet) -> pl.DataFrame:
    return (
        actions.lazy()
        .filter(system_actions.IS_STOR | pl.col("reserve_scarcity_price").is_not_null())
        .group_by(PERIOD_KEY)
        .agg(pl.col("reserve_scarcity_price").max(), has_stor=system_actions.IS_STOR.any())
        .collect()
        .with_columns(system_actions.published_scarcity_price(rules))
    )


def _with_loss_adjusted_columns(stack: pl.DataFrame, rules: RuleSet) -> pl.DataFrame:
    volume = pl.col("tlm_adjusted_volume")
    return stack.with_columns(
        tlm_adjusted_volume=pl.col("par_adjusted_volume") * system_actions.loss_weight(rules)
    ).with_columns(tlm_adjusted_cost=pl.when(volume != 0).then(volume * pl.col("final_price")).otherwise(0.0))


def _price_columns(prices: pl.DataFrame, rules: RuleSet) -> pl.DataFrame:
    scarcity_price = pl.coalesce("scarcity_price", "reserve_scarcity_price")
    lacks_adjuster = pl.any_horizontal(
        pl.col(f"uses_{side}_adjuster") & pl.col(f"{side}_price_adjustment").is_null()
        for side in ("buy", "sell")
    )
    lacking = {
        "price adjusters": lacks_adjuster & rules.price_adjusters,
        "market index": pl.col("uses_market_price") & ~pl.col("has_market_index").fill_null(False),
        "loss of load": pl.col("has_stor") & scarcity_price.is_null() & rules.scarcity_pricing,
    }
    names = [pl.when(is_lacking).then(pl.lit(name)) for name, is_lacking in lacking.items()]
    reference_volume = pl.when(pl.col("replacement_price").is_not_null() & pl.lit(rules.rpar).is_finite())
    return prices.with_columns(
        reserve_scarcity_price=pl.when(rules.scarcity_pricing).then(scarcity_price),
        replacement_price_reference_volume=reference_volume.then(rules.rpar),
        missing_inputs=pl.concat_str(names, separator=", ", ignore_nulls=True).replace("", None),
    ).select(PRICE_COLUMNS)
