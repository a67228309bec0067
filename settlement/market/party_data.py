"""The inputs of the charges, from what is held and what was accepted."""

import polars as pl

from settlement.charges import ChargeInputs, compute_supplier_volumes
from settlement.charges.columns import UNIT_KEY
from settlement.inputs import METERED_VOLUMES
from settlement.market.inputs import Choices, MarketInputs
from settlement.market.stacks import IS_ACCEPTANCE, IS_RAW, Stacks, periods_in
from settlement.pricing import paid_prices
from settlement.rules import Rules
from settlement.schema import PERIOD_KEY


def allocate_supplier_volumes(inputs: MarketInputs) -> pl.DataFrame:
    """The workings for each supplier unit that has no metered volume of its own."""
    if inputs.half_hourly_demand.is_empty() and inputs.customer_counts.is_empty():
        return METERED_VOLUMES.empty()
    allocated = compute_supplier_volumes(
        units=inputs.units,
        group_takes=inputs.group_takes,
        half_hourly_demand=inputs.half_hourly_demand,
        customer_counts=inputs.customer_counts,
        load_shapes=inputs.load_shapes,
    )
    return allocated.join(inputs.metered_volumes, on=UNIT_KEY, how="anti", maintain_order="left")


def charge_inputs(
    inputs: MarketInputs,
    supplier_volumes: pl.DataFrame,
    choices: Choices,
    *,
    accepted: pl.DataFrame | None = None,
    notified: pl.DataFrame | None = None,
) -> ChargeInputs:
    return ChargeInputs(
        units=inputs.units,
        trading_units=inputs.trading_units,
        loss_factors=inputs.loss_factors,
        loss_multipliers=inputs.loss_multipliers,
        metered_volumes=pl.concat([inputs.metered_volumes, METERED_VOLUMES.conform(supplier_volumes)]),
        contract_positions=inputs.contract_positions,
        contract_notifications=inputs.contract_notifications,
        reallocations=inputs.reallocations,
        accepted=pl.DataFrame() if accepted is None else accepted,
        notified=pl.DataFrame() if notified is None else notified,
        market_index=inputs.market_index,
        whole_market=choices.whole_market,
    )


def accepted_for_payment(inputs: MarketInputs, stacks: Stacks, rules: Rules) -> pl.DataFrame:
    """The BM actions of the stacks that set the prices, at the prices that their lead parties are paid."""
    with_pairs = periods_in(inputs.pairs).with_columns(has_pairs=True)
    # An unsubmitted pair is priced at zero, but where no pairs at all are held the price is just unknown.
    is_price_known = ~IS_RAW | pl.col("has_pairs").is_not_null()
    actions = (
        stacks.actions.filter(IS_ACCEPTANCE, pl.col("source_id").is_not_null())
        .join(with_pairs, on=PERIOD_KEY, how="left")
        .with_columns(original_price=pl.when(is_price_known).then("original_price"))
    )
    volume = pl.col("volume")
    return paid_prices(actions, rules).select(
        *PERIOD_KEY,
        "pair_number",
        bm_unit="source_id",
        offer_volume=volume.clip(lower_bound=0),
        bid_volume=volume.clip(upper_bound=0),
        offer_price=pl.when(volume > 0).then("paid_price"),
        bid_price=pl.when(volume < 0).then("paid_price"),
    )
