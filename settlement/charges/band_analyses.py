"""The three analyses by which P26's Trading Neutrality Band was assessed."""

from collections.abc import Sequence

import polars as pl

from settlement.charges.accounts import cash_out, share_residual
from settlement.charges.columns import ACCOUNT_KEY, without_dust, without_negative_zeros
from settlement.errors import RulesError

ASSESSED_BANDS = (0, 1, 2, 3, 4, 5, 10, 15)
SIZE_LIMITS = (*range(1, 10), *range(10, 50, 5), *range(50, 200, 10), *range(200, 1000, 100))
SMALL_ACCOUNT_VOLUME = 100


def imbalance_sizes(accounts: pl.DataFrame, limits: Sequence[float] = SIZE_LIMITS) -> pl.DataFrame:
    """How imbalances spread by size, zeros left out: group, up_to_volume, count and cumulative_share.

    A class includes its limit, and the last, whose limit is null, holds everything larger.
    """
    groups = {
        "all": pl.lit(True),
        "production": pl.col("account") == "P",
        "consumption": pl.col("account") == "C",
        "small": pl.col("credited_volume").abs() <= SMALL_ACCOUNT_VOLUME,
    }
    sized = accounts.with_columns(size=without_dust(pl.col("imbalance_volume")).abs()).filter(
        pl.col("size") > 0
    )
    edges = pl.Series(sorted(set(limits)), dtype=pl.Float64)
    return pl.concat(_spread(name, sized.filter(belongs)["size"], edges) for name, belongs in groups.items())


def _spread(group: str, sizes: pl.Series, edges: pl.Series) -> pl.DataFrame:
    within = [*sizes.sort().search_sorted(edges, side="right"), sizes.len()]
    running = pl.col("running")
    return pl.DataFrame({"up_to_volume": edges.extend_constant(None, 1), "running": within}).select(
        pl.lit(group).alias("group"),
        "up_to_volume",
        count=running.diff().fill_null(running),
        cumulative_share=(running / sizes.len()).fill_nan(None),
    )


def compare_neutral_prices(periods: pl.DataFrame) -> pl.DataFrame:
    """By day, the mean prices, and how often the Neutral Price is no better than a system price.

    Takes the periods of a Charges, or what compute_neutral_prices gives.
    """
    prices = ["system_sell_price", "neutral_price", "system_buy_price"]
    sell, neutral, buy = (without_dust(pl.col(name)) for name in prices)
    return (
        periods.drop_nulls(prices)
        .group_by("settlement_date")
        .agg(
            pl.col(prices).mean().name.prefix("mean_"),
            period_count=pl.len(),
            not_above_sell_count=(neutral <= sell).sum(),
            between_count=((neutral > sell) & (neutral < buy)).sum(),
            not_below_buy_count=(neutral >= buy).sum(),
            defaulted_count=pl.col("neutral_price_defaulted").sum(),
        )
        .sort("settlement_date")
    )


def cashflows_by_band(
    accounts: pl.DataFrame, periods: pl.DataFrame, bands: Sequence[float] = ASSESSED_BANDS
) -> pl.DataFrame:
    """Each account's imbalance and residual cashflows at each band, from those two frames of a Charges.

    The residual needs every account of a period, so select a party's rows afterwards, not before.
    """
    if not bands or min(bands) < 0:
        raise RulesError("give at least one band, and none below zero")
    by_band = [
        accounts.pipe(cash_out, periods.with_columns(band=float(band)))
        .pipe(share_residual, periods)
        .select(
            *ACCOUNT_KEY,
            pl.lit(float(band)).alias("band"),
            "imbalance_volume",
            "imbalance_cashflow",
            "residual_cashflow",
        )
        for band in bands
    ]
    return without_negative_zeros(pl.concat(by_band)).sort(*ACCOUNT_KEY, "band")
