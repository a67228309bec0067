"""Transmission Loss Multipliers (BSC Section T2)."""

from enum import StrEnum

import polars as pl

from settlement.charges.columns import UNIT_DAY_KEY, without_dust
from settlement.charges.inputs import ChargeInputs
from settlement.charges.terms import with_terms
from settlement.schema import PERIOD_KEY, UNIT_KEY


class LossSource(StrEnum):
    PUBLISHED = "published"
    INTERCONNECTOR = "interconnector"  # 1 by rule
    COMPUTED = "computed"
    ASSUMED = "assumed"  # 1 for want of the whole market's data


def apply_losses(
    units: pl.DataFrame, periods: pl.DataFrame, inputs: ChargeInputs
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The units with their multipliers, and the periods with their losses and offsets."""
    units = (
        units.pipe(with_terms, periods, "whole_market", "zonal_losses", "interconnectors_bear_losses")
        .pipe(_with_loss_factors, inputs.loss_factors)
        .with_columns(
            delivering=pl.when("whole_market").then("delivering"),
            bears_losses=~pl.col("is_interconnector") | pl.col("interconnectors_bear_losses"),
        )
    )
    periods = _with_offsets(periods, units)
    published = inputs.loss_multipliers.rename({"loss_multiplier": "published_multiplier"})
    units = (
        units.pipe(with_terms, periods, "delivering_offset", "offtaking_offset")
        .join(published, on=UNIT_KEY, how="left", maintain_order="left")
        .pipe(_with_multipliers)
    )
    return units, periods


def _with_loss_factors(units: pl.DataFrame, loss_factors: pl.DataFrame) -> pl.DataFrame:
    """TLF: the unit's latest dated factor, failing that the register's. Zero before P350."""
    if not loss_factors.is_empty():
        days = units.select("settlement_date").unique()
        in_effect = (
            days.join(loss_factors, how="cross")
            .filter(pl.col("effective_date") <= pl.col("settlement_date"))
            .group_by(UNIT_DAY_KEY)
            .agg(dated_factor=pl.col("loss_factor").sort_by("effective_date").last())
        )
        units = units.join(in_effect, on=UNIT_DAY_KEY, how="left", maintain_order="left")
        units = units.with_columns(loss_factor=pl.coalesce("dated_factor", "loss_factor"))
    return units.with_columns(loss_factor=pl.when("zonal_losses").then("loss_factor").otherwise(0.0))


def _with_offsets(periods: pl.DataFrame, units: pl.DataFrame) -> pl.DataFrame:
    """TLMO+ and TLMO- (T2.3.1), which put the share alpha of the losses on delivering Trading Units."""
    metered, delivering = pl.col("metered_volume"), pl.col("delivering")
    bearing = metered * pl.col("bears_losses")
    zonal = bearing * pl.col("loss_factor")
    totals = (
        units.filter("whole_market")
        .group_by(PERIOD_KEY)
        .agg(
            transmission_losses=metered.sum(),
            delivering_volume=(bearing * delivering).sum(),
            offtaking_volume=(bearing * ~delivering).sum(),
            delivering_zonal_volume=(zonal * delivering).sum(),
            offtaking_zonal_volume=(zonal * ~delivering).sum(),
            lacks_loss_factors=((bearing != 0) & pl.col("loss_factor").is_null()).any(),
        )
    )
    return periods.join(totals, on=PERIOD_KEY, how="left").with_columns(
        delivering_offset=_offset("delivering", share=pl.col("alpha")),
        offtaking_offset=_offset("offtaking", share=1 - pl.col("alpha")),
    )


def _offset(side: str, share: pl.Expr) -> pl.Expr:
    both_sides_can_bear = pl.all_horizontal(
        without_dust(pl.col("delivering_volume", "offtaking_volume")) != 0
    )
    to_bear = share * pl.col("transmission_losses") + pl.col(f"{side}_zonal_volume")
    return pl.when(both_sides_can_bear).then(-to_bear / pl.col(f"{side}_volume"))


def _with_multipliers(units: pl.DataFrame) -> pl.DataFrame:
    offset = pl.when("delivering").then("delivering_offset").otherwise("offtaking_offset")
    by_precedence = {
        LossSource.PUBLISHED: pl.col("published_multiplier"),
        LossSource.INTERCONNECTOR: pl.when(~pl.col("bears_losses")).then(1.0),
        LossSource.COMPUTED: 1 + pl.col("loss_factor").fill_null(0) + offset,
    }
    sources = [pl.when(value.is_not_null()).then(pl.lit(name.value)) for name, value in by_precedence.items()]
    return units.with_columns(
        loss_multiplier=pl.coalesce(*by_precedence.values(), 1.0),
        loss_multiplier_source=pl.coalesce(*sources, pl.lit(LossSource.ASSUMED.value)),
    )
