"""From whatever is held of a market to its prices."""

from dataclasses import dataclass

import polars as pl

from settlement.charges import ChargeInputs, LossSource, compute_loss_multipliers
from settlement.inputs import LOSS_MULTIPLIERS
from settlement.market.inputs import Choices, MarketInputs
from settlement.market.omissions import note_omissions
from settlement.market.party_data import accepted_for_payment, allocate_supplier_volumes, charge_inputs
from settlement.market.stacks import IS_ACCEPTANCE, IS_RAW, assemble_stacks
from settlement.pricing import price_periods
from settlement.rules import Rules
from settlement.schema import PERIOD_KEY
from settlement.volumes import Volumes


@dataclass(frozen=True, eq=False)
class PricedMarket:
    prices: pl.DataFrame  # as price_periods gives them, with stack_source
    stack: pl.DataFrame
    volumes: Volumes

    # What bill_market goes on from. With no meter or contract data there are no charge_inputs.
    inputs: MarketInputs
    rules: Rules
    choices: Choices
    charge_inputs: ChargeInputs | None
    supplier_volumes: pl.DataFrame


def price_market(inputs: MarketInputs, rules: Rules, choices: Choices | None = None) -> PricedMarket:
    """Prices each period that has a published stack or the raw data to build one."""
    choices = choices or Choices()
    stacks = assemble_stacks(inputs, rules, choices)
    supplier_volumes = allocate_supplier_volumes(inputs)
    for_charges = None
    if inputs.has_party_data:
        accepted = accepted_for_payment(inputs, stacks, rules)
        for_charges = charge_inputs(
            inputs, supplier_volumes, choices, accepted=accepted, notified=stacks.volumes.notified
        )

    actions = stacks.actions.join(stacks.periods, on=PERIOD_KEY, how="semi", maintain_order="left")
    needs_multipliers = actions.select(IS_RAW.any()).item()
    actions = _with_loss_multipliers(
        actions, _loss_multipliers(inputs, for_charges if needs_multipliers else None, rules)
    )
    pricing = price_periods(
        actions,
        rules,
        market_index=inputs.market_index,
        adjusters=inputs.price_adjusters,
        loss_of_load=inputs.loss_of_load,
        periods=stacks.periods,
    )
    tagged = pl.concat([pricing.stack, actions.select("multiplier_assumed")], how="horizontal")
    prices = note_omissions(pricing.prices, tagged, inputs, stacks, rules)
    return PricedMarket(
        prices=prices.join(stacks.periods, on=PERIOD_KEY, how="left", maintain_order="left"),
        stack=pricing.stack,
        volumes=stacks.volumes,
        inputs=inputs,
        rules=rules,
        choices=choices,
        charge_inputs=for_charges,
        supplier_volumes=supplier_volumes,
    )


def _loss_multipliers(inputs: MarketInputs, for_charges: ChargeInputs | None, rules: Rules) -> pl.DataFrame:
    if for_charges is None:
        return inputs.loss_multipliers
    known = pl.col("loss_multiplier_source") != LossSource.ASSUMED.value
    return LOSS_MULTIPLIERS.conform(compute_loss_multipliers(for_charges, rules).filter(known))


def _with_loss_multipliers(actions: pl.DataFrame, multipliers: pl.DataFrame) -> pl.DataFrame:
    """A published stack keeps the multipliers that it was published with."""
    by_unit = multipliers.rename({"bm_unit": "source_id", "loss_multiplier": "unit_multiplier"})
    takes_one = IS_RAW & IS_ACCEPTANCE
    return actions.join(
        by_unit, on=[*PERIOD_KEY, "source_id"], how="left", maintain_order="left"
    ).with_columns(
        loss_multiplier=pl.coalesce(pl.when(takes_one).then("unit_multiplier"), "loss_multiplier"),
        multiplier_assumed=takes_one & pl.col("unit_multiplier").is_null(),
    )
