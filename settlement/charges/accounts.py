"""Each energy account's imbalance, and its shares of the residual and of BSUoS (BSC T4.6, T4.7, T4.10)."""

import polars as pl

from settlement.charges.columns import ACCOUNT_KEY, sum_if_all_known, times, without_dust
from settlement.charges.terms import with_terms
from settlement.schema import PERIOD_KEY


def weigh_energy(credited: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """Credited energy counts in its Trading Unit's direction, so a unit that runs against it weighs less."""
    counts = ~pl.col("is_interconnector") | pl.col("interconnectors_share_residual")
    direction = pl.col("delivering").cast(pl.Float64) * 2 - 1
    return with_terms(credited, periods, "interconnectors_share_residual").with_columns(
        energy_weight=pl.col("credited_volume") * direction * counts
    )


def total_by_account(
    credited: pl.DataFrame, contracts: pl.DataFrame, periods: pl.DataFrame, system_operator: str | None
) -> pl.DataFrame:
    """QACE, QABS, QABC and QAEI (T4.6). A positive imbalance is long."""
    energy = credited.select(
        *ACCOUNT_KEY,
        "credited_volume",
        "energy_weight",
        balancing_volume=pl.col("balancing_volume") * pl.col("loss_multiplier") * pl.col("is_lead"),
        contract_volume=0.0,
    )
    contracts = contracts.with_columns(credited_volume=0.0, energy_weight=0.0, balancing_volume=0.0)
    imbalance = pl.col("credited_volume") - pl.col("balancing_volume") - pl.col("contract_volume")
    return (
        pl.concat([energy, contracts.select(energy.columns)])
        .group_by(ACCOUNT_KEY)
        .agg(
            sum_if_all_known("credited_volume"),
            pl.col("balancing_volume", "contract_volume", "energy_weight").sum(),
        )
        .sort(ACCOUNT_KEY)
        .pipe(with_terms, periods, "whole_market")
        .with_columns(is_system_operator=pl.col("party").eq_missing(pl.lit(system_operator, pl.String)))
        .with_columns(
            imbalance_volume=without_dust(imbalance),
            energy_weight=pl.when("whole_market").then(
                pl.col("energy_weight") * ~pl.col("is_system_operator")
            ),
        )
    )


def cash_out(accounts: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """CAEI (T4.7): long is paid SSP and short pays SBP, apart from what lies within P26's band."""
    imbalance, band, inside = pl.col("imbalance_volume"), pl.col("band"), pl.col("band_volume")
    is_exempt = pl.col("is_system_operator")
    cashflow = times(inside, pl.col("neutral_price")) + (imbalance - inside) * pl.col("imbalance_price")
    terms = ["system_sell_price", "system_buy_price", "band", "neutral_price"]
    return (
        with_terms(accounts, periods, *terms)
        .with_columns(
            band_volume=pl.when(is_exempt).then(0.0).otherwise(imbalance.clip(-band, band)),
            imbalance_price=pl.when(is_exempt)
            .then(0.0)
            .when(imbalance > 0)
            .then("system_sell_price")
            .when(imbalance <= 0)
            .then("system_buy_price"),
        )
        .with_columns(imbalance_cashflow=pl.when(is_exempt).then(0.0).otherwise(cashflow))
        .drop(terms)
    )


def share_residual(accounts: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """RCRC (T4.10): what the imbalance charges raise is handed back, so that settlement keeps nothing."""
    raised = -(
        sum_if_all_known("imbalance_cashflow").over(PERIOD_KEY) + pl.col("total_information_imbalance_charge")
    )
    return (
        with_terms(accounts, periods, "total_information_imbalance_charge")
        .with_columns(residual_weight=pl.col("energy_weight") - pl.col("band_volume").abs())
        .with_columns(residual_share=_share_of("residual_weight"), total_residual_cashflow=raised)
        .with_columns(residual_cashflow=pl.col("residual_share") * pl.col("total_residual_cashflow"))
        .drop("total_information_imbalance_charge")
    )


def share_bm_cost(accounts: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
    """BSUoS: the system operator recovers its cashflow by credited energy. P26's band plays no part."""
    return (
        with_terms(accounts, periods, "system_operator_cashflow")
        .with_columns(bsuos_share=_share_of("energy_weight"))
        .with_columns(bsuos_charge=pl.col("bsuos_share") * pl.col("system_operator_cashflow"))
    )


def _share_of(weight: str) -> pl.Expr:
    total = pl.col(weight).sum().over(PERIOD_KEY)
    return pl.when(without_dust(total) != 0).then(pl.col(weight) / total)
