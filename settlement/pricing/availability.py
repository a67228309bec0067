"""Which submitted offers and bids could really have been taken, on values integrated over the period."""

import polars as pl

from settlement.dust import DECIMALS
from settlement.pricing.inputs import PAIR_KEY, checked_actions, checked_pairs
from settlement.schema import UNIT_KEY

IS_OFFER = pl.col("pair_number") > 0
IS_OPEN_ALL_PERIOD = pl.col("nonzero_all_period") & (pl.col("submitted_volume") != 0)


def with_limits(
    submitted: pl.DataFrame, notified: pl.DataFrame, export_limits: pl.DataFrame, import_limits: pl.DataFrame
) -> pl.DataFrame:
    """Makes SUBMITTED_PAIRS from `volumes.submitted_volumes`, and `integrate_levels` of PN, MEL and MIL."""
    levels = {"notified": notified, "export_limit": export_limits, "import_limit": import_limits}
    for name, frame in levels.items():
        volumes = frame.select(*UNIT_KEY, pl.col("volume").alias(f"{name}_volume"))
        submitted = submitted.join(volumes, on=UNIT_KEY, how="left")
    return checked_pairs(submitted)


def pair_availability(submitted_pairs: pl.DataFrame, actions: pl.DataFrame | None = None) -> pl.DataFrame:
    """P79's test of the offer on each positive pair and the bid on each negative one. It adds:

    - price: that of the offer or the bid
    - start_volume: FPN, plus the submitted volume of the pairs nearer to it
    - headroom: from there to MEL or MIL, and empty where one of them is not known
    - accepted_volume: what the actions took of the pair, net and as a size
    - is_eligible: there is headroom, the pair is open all period and none of it was accepted
    """
    direction = pl.col("pair_number").sign()
    volume = pl.col("submitted_volume")
    limit = pl.when(IS_OFFER).then("export_limit_volume").otherwise("import_limit_volume")
    accepted = (
        checked_actions(actions)
        .rename({"source_id": "bm_unit"})
        .group_by(PAIR_KEY)
        .agg(
            accepted_volume=(pl.col("volume") * direction).sort().sum(),
            is_accepted=(pl.col("volume") * direction > 0).any(),
        )
    )
    return (
        checked_pairs(submitted_pairs)
        .join(accepted, on=PAIR_KEY, how="left")
        .sort(*UNIT_KEY, ~IS_OFFER, pl.col("pair_number").abs())
        .with_columns(
            price=pl.when(IS_OFFER).then("offer_price").otherwise("bid_price"),
            start_volume=pl.col("notified_volume") + (volume.cum_sum() - volume).over(*UNIT_KEY, IS_OFFER),
            accepted_volume=pl.col("accepted_volume").fill_null(0),
        )
        .with_columns(headroom=((limit - pl.col("start_volume")) * direction).round(DECIMALS))
        .with_columns(
            is_eligible=(pl.col("headroom") > 0).fill_null(False)
            & IS_OPEN_ALL_PERIOD
            & pl.col("is_accepted").ne_missing(True)
        )
        .drop("is_accepted")
    )
