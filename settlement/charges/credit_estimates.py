"""Energy against contracts, for the days of a credit check that have no statement yet (BSC M1.2)."""

import polars as pl

from settlement.calendar import PERIOD_HOURS
from settlement.charges.columns import PARTY_DAY_KEY
from settlement.charges.contracts import contract_volumes, screen_notifications
from settlement.charges.credited import credit_energy
from settlement.charges.inputs import ChargeInputs
from settlement.charges.register import describe_units
from settlement.rules import Rules
from settlement.schema import PERIOD_KEY, UNIT_KEY
from settlement.timetable import is_working_day


def estimate_days(
    inputs: ChargeInputs, rules: Rules, party_days: pl.DataFrame, periods: pl.DataFrame
) -> pl.DataFrame:
    """Contract and credited volumes within `periods`, for party days that have a contract or a reading."""
    register = describe_units(inputs).filter(~pl.col("is_secondary"))
    standing, _ = screen_notifications(inputs.contract_notifications, rules)
    contracts = (
        contract_volumes(inputs.contract_positions, standing)
        .join(periods, on=PERIOD_KEY, how="semi")
        .group_by(PARTY_DAY_KEY)
        .agg(pl.col("contract_volume").sum())
    )
    metered = inputs.metered_volumes.join(register, on="bm_unit").select(
        "settlement_date", party="lead_party"
    )
    with_data = pl.concat([contracts.select(PARTY_DAY_KEY), metered])
    party_days = party_days.join(with_data, on=PARTY_DAY_KEY, how="semi")

    units = _estimate_units(
        inputs, _units_crediting(party_days, register, inputs.reallocations, periods), register
    )
    energy = (
        credit_energy(units, inputs.reallocations)
        .group_by(PARTY_DAY_KEY)
        .agg(
            pl.col("credited_volume").sum(),
            unmetered_units=pl.col("bm_unit").filter(~pl.col("is_metered")).n_unique(),
            unestimated_units=pl.col("bm_unit").filter(pl.col("credited_volume").is_null()).n_unique(),
        )
    )
    return (
        party_days.join(contracts, on=PARTY_DAY_KEY, how="left")
        .join(energy, on=PARTY_DAY_KEY, how="left")
        .fill_null(0)
    )


def _units_crediting(
    party_days: pl.DataFrame, register: pl.DataFrame, reallocations: pl.DataFrame, periods: pl.DataFrame
) -> pl.DataFrame:
    party_periods = party_days.join(periods, on="settlement_date")
    led = party_periods.join(register.select("bm_unit", party="lead_party"), on="party")
    reallocated = party_periods.join(
        reallocations.rename({"subsidiary_party": "party"}), on=[*PERIOD_KEY, "party"]
    )
    return pl.concat([led.select(UNIT_KEY), reallocated.select(UNIT_KEY)]).unique()


def _estimate_units(inputs: ChargeInputs, unit_periods: pl.DataFrame, register: pl.DataFrame) -> pl.DataFrame:
    """A reading, or else the FPN of an interconnector or credit qualifying unit, or else capability."""
    working_days = [day for day in unit_periods["settlement_date"].unique() if is_working_day(day)]
    capability = (
        pl.when(pl.col("settlement_date").is_in(working_days))
        .then(_capability("working_day"))
        .otherwise(_capability("non_working_day"))
    )
    notified = pl.when(pl.col("credit_qualifying") | pl.col("is_interconnector")).then("notified_volume")
    return (
        unit_periods.join(register, on="bm_unit")
        .join(inputs.metered_volumes, on=UNIT_KEY, how="left")
        .join(inputs.notified, on=UNIT_KEY, how="left")
        .select(
            *UNIT_KEY,
            "lead_party",
            is_metered=pl.col("metered_volume").is_not_null(),
            metered_volume=pl.coalesce("metered_volume", notified, capability * PERIOD_HOURS),
            balancing_volume=0.0,
            loss_multiplier=1.0,
        )
    )


def _capability(day_type: str) -> pl.Expr:
    """BMCAEC for a production unit and BMCAIC for a consumption unit, in MW. Import is negative."""
    export, demand = pl.col(f"{day_type}_export_capability"), pl.col(f"{day_type}_import_capability")
    return pl.when(account="P").then(export).otherwise(-demand.abs())
