"""The engine's inputs, from the database or straight from files."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from typing import Any

import polars as pl

from reporting.market.datasets import Dataset, balancing, parties, prices, units
from reporting.market.queries import read_history, read_rows
from reporting.market.revisions import replay
from reporting.market.tables import Table
from settlement.calendar import ONE_DAY, day_start
from settlement.inputs import PRICE_ADJUSTERS
from settlement.market import MarketInputs
from settlement.schema import PERIOD_KEY

# Each field of MarketInputs, and the dataset that fills it.
SOURCES: dict[str, Dataset] = {
    "published_stack": prices.STACK,
    "published_prices": prices.SYSTEM_PRICES,
    "market_index": prices.MARKET_INDEX,
    "price_adjusters": prices.NET_ADJUSTMENTS,
    "loss_of_load": prices.LOSS_OF_LOAD,
    "physical_notifications": balancing.PHYSICAL_NOTIFICATIONS,
    "pairs": balancing.PAIRS,
    "acceptances": balancing.ACCEPTANCES,
    "adjustments": prices.ADJUSTMENTS,
    "units": units.UNITS,
    "trading_units": units.TRADING_UNITS,
    "loss_factors": units.LOSS_FACTORS,
    "loss_multipliers": units.LOSS_MULTIPLIERS,
    "metered_volumes": parties.METERED_VOLUMES,
    "contract_positions": parties.CONTRACT_POSITIONS,
    "contract_notifications": parties.CONTRACT_NOTIFICATIONS,
    "reallocations": parties.REALLOCATIONS,
    "group_takes": parties.GROUP_TAKES,
    "half_hourly_demand": parties.HALF_HOURLY_DEMAND,
    "customer_counts": parties.CUSTOMER_COUNTS,
    "load_shapes": parties.LOAD_SHAPES,
}

# A day can be settled if it has rows of any of these.
_DRIVING_DATASETS = (
    prices.STACK,
    balancing.PAIRS,
    balancing.PHYSICAL_NOTIFICATIONS,
    parties.METERED_VOLUMES,
    parties.CONTRACT_POSITIONS,
    parties.CONTRACT_NOTIFICATIONS,
    parties.CUSTOMER_COUNTS,
)
# Acceptances issued outside a day may run into it, or chain with those that do.
_ISSUED_BEFORE, _ISSUED_AFTER = timedelta(hours=24), timedelta(hours=6)


def dates_with_inputs(first_date: date, last_date: date, as_of: int | None = None) -> list[date]:
    dates: set[date] = set()
    for dataset in _DRIVING_DATASETS:
        rows = dataset.model.objects.as_of(as_of).filter(**lookups_for(dataset, first_date, last_date))
        dates.update(rows.values_list("settlement_date", flat=True).distinct())
    return sorted(dates)


def read_inputs(
    first_date: date, last_date: date, as_of: int | None, *, only: Sequence[str] = tuple(SOURCES)
) -> MarketInputs:
    """What stood after load `as_of`. `only` names the fields of MarketInputs that are wanted."""
    wanted = MarketInputs()
    frames = {
        name: read_rows(
            SOURCES[name],
            as_of=as_of,
            columns=[column for column in getattr(wanted, name).columns if column in SOURCES[name].types],
            **lookups_for(SOURCES[name], first_date, last_date),
        )
        for name in only
    }
    until = {} if as_of is None else {"load_id__lte": as_of}
    price_history = read_history(
        prices.SYSTEM_PRICES, settlement_date__range=(first_date, last_date), **until
    )
    return _assemble(frames, price_history)


def lookups_for(dataset: Dataset, first_date: date, last_date: date) -> dict[str, Any]:
    """Picks the rows of a dataset that bear on these days."""
    if dataset is balancing.ACCEPTANCES:
        window = (day_start(first_date) - _ISSUED_BEFORE, day_start(last_date + ONE_DAY) + _ISSUED_AFTER)
        return {"accepted_at__range": window}
    return {"settlement_date__range": (first_date, last_date)} if dataset.is_dated else {}


def inputs_from_tables(tables: Iterable[Table]) -> MarketInputs:
    """As if the tables were loaded in turn and read back."""
    by_dataset: defaultdict[Dataset, list[Table]] = defaultdict(list)
    for table in tables:
        by_dataset[table.dataset].append(table)
    held = {name: replay(dataset, by_dataset[dataset]) for name, dataset in SOURCES.items()}
    standing = {name: rows.filter(pl.col("superseded_by_id").is_null()) for name, rows in held.items()}
    return _assemble(standing, held["published_prices"])


def _assemble(frames: dict[str, pl.DataFrame], price_history: pl.DataFrame) -> MarketInputs:
    if "price_adjusters" in frames:
        frames["price_adjusters"] = _fill_adjusters(frames["price_adjusters"], price_history)
    if "units" in frames:
        # The register also lists units that Elexon does not settle, and repeats those with two EICs.
        settled = frames["units"].drop_nulls(["bm_unit", "lead_party"])
        frames["units"] = settled.select(name for name in MarketInputs().units.columns).unique()
    return MarketInputs(**frames)


def _fill_adjusters(net_adjustments: pl.DataFrame, price_history: pl.DataFrame) -> pl.DataFrame:
    """Insights repeats the adjusters beside each price. They outlast a Portal price, which has none."""
    beside_prices = (
        price_history.drop_nulls(["buy_price_adjustment", "sell_price_adjustment"])
        .sort("published_at", "load_id")
        .pipe(PRICE_ADJUSTERS.conform)
    )
    return pl.concat([beside_prices, PRICE_ADJUSTERS.conform(net_adjustments)]).unique(
        PERIOD_KEY, keep="last"
    )
