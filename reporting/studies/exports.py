"""A study's prices under public field names."""

import polars as pl

from reporting.market.downloads import RECOMPUTED_FIELD, SIMULATED_FIELD
from reporting.market.queries import is_simulated
from reporting.runs.exports import public_name
from reporting.studies.models import Variant
from reporting.studies.queries import read_prices


def export_prices(variant: Variant) -> pl.DataFrame:
    """Each row names both sets of rules, so that it cannot pass for a published price."""
    marks = {"rules": variant.name, "baseline_rules": variant.study.against, RECOMPUTED_FIELD: True} | (
        {SIMULATED_FIELD: True} if is_simulated() else {}
    )
    rows = read_prices(variant).with_columns(pl.lit(value).alias(name) for name, value in marks.items())
    return rows.rename(public_name)
