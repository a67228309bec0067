"""P138: whose demand was taken off."""

import polars as pl

from settlement.schema import PERIOD_KEY


def share_among_suppliers(volumes: pl.DataFrame, suppliers: pl.DataFrame) -> pl.DataFrame:
    """Each row of `volumes`, shared by metered volume among the units that import in its GSP Groups.

    `suppliers` has each supplier BM Unit's gsp_group and metered_volume by period. A row whose groups are
    not known is shared across them all, and one that no unit can take keeps its volume and has no bm_unit.
    """
    groups, metered = pl.col("gsp_groups"), pl.col("metered_volume")
    volumes = volumes.with_row_index("row")
    shares = (
        volumes.join(suppliers.filter(metered < 0), on=PERIOD_KEY)
        .filter((groups.list.len() == 0) | groups.list.contains(pl.col("gsp_group")))
        .sort("row", "bm_unit")
        .select("row", "bm_unit", share=metered / metered.sum().over("row"))
    )
    return (
        volumes.join(shares, on="row", how="left", maintain_order="left_right")
        .with_columns(pl.col("volume") * pl.col("share").fill_null(1))
        .drop("row")
    )
