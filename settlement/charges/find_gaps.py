"""Looks through a settlement for what it lacked."""

import polars as pl

from settlement.charges.batches import Batch
from settlement.charges.columns import PARTY_KEY, has_accepted_volume
from settlement.charges.gaps import Gap, gap
from settlement.charges.inputs import ChargeInputs
from settlement.charges.losses import LossSource
from settlement.charges.metering import Metering
from settlement.schema import PERIOD_KEY, UNIT_KEY


def balancing_gaps(units: pl.DataFrame) -> pl.DataFrame:
    unnotified = units.filter(pl.col("notified_volume").is_null())
    is_needed = pl.col("chargeable") | (pl.col("information_imbalance_price") != 0)
    return pl.concat(
        [
            gap(Gap.NO_NOTIFICATION, unnotified.filter(is_needed), party="lead_party"),
            gap(Gap.UNNEEDED_NOTIFICATION, unnotified.filter(~is_needed, "notifies"), party="lead_party"),
            gap(Gap.NO_PAIR_PRICE, units.filter(pl.col("bm_cashflow").is_null()), party="lead_party"),
        ]
    )


def unsettled_unit_gaps(inputs: ChargeInputs, metering: Metering) -> pl.DataFrame:
    accepted = (
        inputs.accepted.filter(has_accepted_volume())
        .select(UNIT_KEY)
        .join(metering.periods, on=PERIOD_KEY, how="semi")
    )
    metered = inputs.metered_volumes.filter(pl.col("metered_volume") != 0)
    reallocated = inputs.reallocations.join(metering.periods, on=PERIOD_KEY, how="semi")
    secondary = metering.register.filter("is_secondary").select("bm_unit", "lead_party")
    # Public BM data is full of other parties' secondary units, which are no concern of this settlement.
    own_accepted = metering.keep_settled(accepted.join(secondary, on="bm_unit"), "lead_party")
    return pl.concat(
        [
            gap(Gap.SECONDARY_UNIT, own_accepted, party="lead_party"),
            gap(Gap.SECONDARY_UNIT, metered.join(secondary, on="bm_unit"), party="lead_party"),
            gap(Gap.SECONDARY_UNIT, reallocated.join(secondary, on="bm_unit"), party="subsidiary_party"),
            gap(Gap.UNREGISTERED_UNIT, accepted.join(metering.register, on="bm_unit", how="anti")),
        ]
    )


def credited_gaps(credited: pl.DataFrame) -> pl.DataFrame:
    unknown = credited.filter(pl.col("credited_volume").is_null())
    assumed = credited.filter(loss_multiplier_source=LossSource.ASSUMED.value)
    return pl.concat(
        [
            gap(Gap.NO_READING, unknown, party="party"),
            gap(Gap.LOSS_MULTIPLIER_ASSUMED, assumed, party="party"),
        ]
    )


def account_gaps(
    accounts: pl.DataFrame, every_account: pl.DataFrame, contracts: pl.DataFrame
) -> pl.DataFrame:
    unsettled = every_account.join(accounts, on=PARTY_KEY, how="anti")
    # In a whole market, a party with no contracts has simply made none.
    uncontracted = accounts.filter(~pl.col("whole_market")).join(contracts, on=PARTY_KEY, how="anti")
    return pl.concat(
        [
            gap(Gap.COUNTERPARTY_ONLY, unsettled, party="party"),
            gap(Gap.NO_CONTRACTS, uncontracted, party="party"),
        ]
    )


def period_gaps(batch: Batch, accounts: pl.DataFrame, contracts: pl.DataFrame) -> pl.DataFrame:
    periods = batch.periods
    unpriced = periods.filter(pl.any_horizontal(pl.col("system_sell_price", "system_buy_price").is_null()))
    bm_data = pl.concat([batch.accepted.select(PERIOD_KEY), batch.notified.select(PERIOD_KEY)])
    unshared = accounts.filter(
        "whole_market", pl.any_horizontal(pl.col("residual_share", "bsuos_share").is_null())
    )
    return pl.concat(
        [
            gap(Gap.NO_PRICE, unpriced),
            gap(Gap.NO_BM_DATA, periods.join(bm_data, on=PERIOD_KEY, how="anti")),
            gap(Gap.NO_CONTRACTS, periods.filter("whole_market").join(contracts, on=PERIOD_KEY, how="anti")),
            gap(Gap.NOTHING_TO_SHARE_BY, unshared),
        ]
    )
