"""Inputs that a period's stack lacked, beyond those that the price calculation itself can notice."""

import polars as pl

from settlement.market.inputs import MarketInputs
from settlement.market.stacks import IS_ACCEPTANCE, IS_RAW, Stacks, periods_in
from settlement.rules import NamedRules, Rules
from settlement.schema import PERIOD_KEY


def note_omissions(
    prices: pl.DataFrame, tagged: pl.DataFrame, inputs: MarketInputs, stacks: Stacks, rules: Rules
) -> pl.DataFrame:
    """Adds them to the prices' missing_inputs."""
    raw, published = stacks.periods.filter(IS_RAW), stacks.periods.filter(~IS_RAW)
    gaps = stacks.volumes.gaps.join(raw, on=PERIOD_KEY, how="semi")
    volume = pl.col("volume")
    lacking = {
        "offer stack": _without(published, tagged.filter(volume > 0)),
        "bid stack": _without(published, tagged.filter(volume < 0)),
        "acceptance durations": _flagged_under_another_limit(published, rules),
        "acceptances": _without(raw, tagged.filter(IS_ACCEPTANCE)),
        # A period may truly have none, but then its net figures are still published.
        "adjustment actions": _without(raw, periods_in(inputs.adjustments, inputs.price_adjusters)),
        "physical notifications": gaps.filter(missing_input="physical notification"),
        "bid-offer pairs": gaps.filter(missing_input="bid-offer pairs"),
        "loss multipliers": _averaged_without_multipliers(tagged),
    }
    omissions = (
        pl.concat(periods_in(periods).with_columns(omitted=pl.lit(name)) for name, periods in lacking.items())
        .group_by(PERIOD_KEY)
        .agg(pl.col("omitted").str.join(", "))
    )
    missing = pl.concat_str("omitted", "missing_inputs", separator=", ", ignore_nulls=True).replace("", None)
    joined = prices.join(omissions, on=PERIOD_KEY, how="left", maintain_order="left")
    return joined.with_columns(missing_inputs=missing).drop("omitted")


def _without(periods: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    return periods.join(periods_in(rows), on=PERIOD_KEY, how="anti")


def _flagged_under_another_limit(published: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A published stack says which acceptances were short under the CADL of its day, not how short."""
    dates = [
        day
        for day in published["settlement_date"].unique()
        if rules.on(day).cadl not in (0, NamedRules().on(day).cadl)
    ]
    return published.filter(pl.col("settlement_date").is_in(dates))


def _averaged_without_multipliers(tagged: pl.DataFrame) -> pl.DataFrame:
    """Weights matter only where the average is of different prices."""
    return (
        tagged.filter(pl.col("par_adjusted_volume") != 0)
        .group_by(*PERIOD_KEY, pl.col("volume") > 0)
        .agg(pl.col("multiplier_assumed").any(), price_count=pl.col("final_price").n_unique())
        .filter("multiplier_assumed", pl.col("price_count") > 1)
    )
