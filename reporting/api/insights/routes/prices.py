"""Prices, stacks and the market index, as they were published."""

import polars as pl
from django.db.models import Q

from reporting.api.insights import filters
from reporting.api.insights.query import Query, one_of, parse_code
from reporting.api.insights.route import curated, dataset_route
from reporting.api.insights.rows import Rows, Step
from reporting.database.frames import read_frame
from reporting.market.datasets.prices import MARKET_INDEX, STACK, SYSTEM_PRICES
from reporting.market.models.base import Load
from reporting.market.models.prices import Side


def asked_side(query: Query) -> str:
    return query.one("bidOffer", one_of(Side.values))


def _on_side(query: Query) -> Q:
    return Q(side=asked_side(query))


def _created_when_loaded(rows: pl.DataFrame, query: Query) -> pl.DataFrame:
    """The Portal's files give no time of publication, and Elexon's schema must have one."""
    if not rows["published_at"].has_nulls():
        return rows
    loads = Load.objects.filter(id__in=rows["load_id"].unique().to_list())
    return rows.join(read_frame(loads, ["id", "loaded_at"]), left_on="load_id", right_on="id").with_columns(
        pl.col("published_at").fill_null(pl.col("loaded_at").dt.truncate("1s"))
    )


def _false_unless_stated(flag: str) -> Step:
    """For a flag that Elexon's schema cannot leave empty."""
    return lambda rows, query: rows.with_columns(pl.col(flag).fill_null(False))


PUBLISHED_PRICES = Rows(
    SYSTEM_PRICES,
    where=[filters.on_date],
    steps=[_created_when_loaded, _false_unless_stated("bsad_defaulted")],
    ascending=True,
)
_STACK = Rows(
    STACK,
    where=[_on_side, filters.in_one_period],
    steps=[_false_unless_stated("repriced_indicator")],
    then_by=["sequence_number", "source_id", "acceptance_number", "pair_number"],
)
_MARKET_INDEX = Rows(
    MARKET_INDEX,
    where=[filters.period_starts_in_range, filters.any_of("dataProviders", "provider", parse_code)],
    then_by=["provider"],
)

ROUTES = [
    *curated("/balancing/settlement/system-prices/{settlementDate}", PUBLISHED_PRICES).and_by_period(),
    curated("/balancing/settlement/stack/all/{bidOffer}/{settlementDate}/{settlementPeriod}", _STACK),
    curated("/balancing/pricing/market-index", _MARKET_INDEX),
    *dataset_route(_MARKET_INDEX).and_stream(),
]
