from datetime import date

import polars as pl

from reporting.market.datasets.prices import SYSTEM_PRICES
from reporting.pages.kit import formats
from reporting.pages.kit.api_links import api_url, dataset_url
from reporting.pages.kit.columns import (
    DATE,
    START,
    period_column,
    period_url,
    price_column,
    unit_column,
    volume_column,
)
from reporting.pages.kit.tables import Column, Table
from reporting.pages.kit.time_axis import TimeAxis
from reporting.runs.models import RunDay
from settlement.calendar import PERIOD_START

_MOST_ACTIONS = 100
_FLAGS = {
    "so_flag": "SO",
    "cadl_flag": "CADL",
    "stor_flag": "STOR",
    "emergency_flag": "Emergency",
    "emergency_replacement_flag": "Emergency replacement",
    "entered": "Entered here",
    "demand_control_flag": "Demand control",
    "repriced_indicator": "Repriced",
}


def price_names(periods: pl.DataFrame) -> dict[str, str]:
    """The columns to show, and what to call them: one price, except where the two differ."""
    kinds = [kind for kind in ("", "published_") if f"{kind}system_buy_price" in periods]
    if any(
        (periods[f"{kind}system_buy_price"] != periods[f"{kind}system_sell_price"]).any() for kind in kinds
    ):
        return {"system_buy_price": "SBP", "system_sell_price": "SSP"}
    return {"system_buy_price": "price"}


def day_table(time: TimeAxis, periods: pl.DataFrame, run_id: int | None) -> Table:
    kinds = {"published_": "Published", "": "Recomputed"}
    columns = [
        *([] if time.first_date == time.last_date else [DATE]),
        period_column(run_id),
        START,
        *(
            price_column(f"{prefix}{name}", f"{kind} {label}")
            for name, label in price_names(periods).items()
            for prefix, kind in kinds.items()
        ),
        *(volume_column(f"{prefix}net_imbalance_volume", f"{kind} NIV") for prefix, kind in kinds.items()),
        price_column("market_price", "Market price"),
        Column("agrees", "Agrees", formats.yes_no),
        Column("price_derivation_code", "Code"),
        Column("stack_source", "Stack used"),
        *([Column("missing_inputs", "Priced without")] if periods["missing_inputs"].count() else []),
    ]
    dates = (time.first_date, time.last_date)
    return Table(
        "prices",
        "Each period",
        periods,
        columns,
        api_url=api_url("recomputed/price-differences", *dates, run=run_id)
        if periods["system_buy_price"].count()
        else dataset_url(SYSTEM_PRICES, *dates),
        row_class=lambda row: "faulty" if row["agrees"] is False else "",
    )


def neutral_table(prices: pl.DataFrame, run_id: int | None) -> Table:
    columns = [
        period_column(run_id),
        START,
        price_column("neutral_price", "Neutral Price"),
        Column("neutral_price_method", "Method"),
        Column("neutral_price_defaulted", "Defaulted", formats.yes_no),
    ]
    return Table("neutral-prices", "The Neutral Price", prices.with_columns(start_at=PERIOD_START), columns)


def stack_table(stack: pl.DataFrame, run_day: RunDay | None = None) -> Table:
    """The API has the tagged stacks of runs alone."""
    period = {"settlementPeriod": stack["settlement_period"].first()}
    flags = (pl.when(name).then(pl.lit(label)) for name, label in _FLAGS.items())
    rows = stack.with_columns(
        side=pl.when(pl.col("volume") < 0).then(pl.lit("Bid")).otherwise(pl.lit("Offer")),
        flags=pl.concat_str(flags, separator=", ", ignore_nulls=True),
        sets_price=pl.col("par_adjusted_volume") != 0,
    )
    if rows.height > _MOST_ACTIONS:  # those that count for most must not be the ones left off the page
        counts = ("sets_price", "entered", pl.col("niv_adjusted_volume") != 0)
        rows = rows.sort(counts, descending=True, maintain_order=True)
    columns = [
        Column("side", "Side"),
        unit_column("source_id", "BM Unit or adjustment"),
        price_column("original_price", "Price"),
        volume_column("volume", "Volume"),
        Column("acceptance_number", "Acceptance"),
        Column("pair_number", "Pair", formats.whole),
        Column("flags", "Flags"),
        volume_column("dmat_adjusted_volume", "After de minimis"),
        volume_column("arbitrage_adjusted_volume", "After arbitrage"),
        volume_column("niv_adjusted_volume", "After NIV tagging"),
        volume_column("par_adjusted_volume", "After PAR tagging"),
        price_column("final_price", "Final price"),
        Column("loss_multiplier", "TLM", formats.factor),
        Column("sets_price", "Sets the price", lambda sets_price: "Yes" if sets_price else ""),
    ]
    return Table(
        "stack",
        "Every action, as recomputed",
        rows,
        columns,
        api_url=api_url("recomputed/stacks", run_day.settlement_date, None, **period, run=run_day.run_id)
        if run_day
        else "",
        row_class=lambda row: "marked" if row["sets_price"] else "",
        when_empty="No action was taken in this period.",
        most_rows=_MOST_ACTIONS,
    )


def revision_table(day: date, period: int, versions: pl.DataFrame) -> Table:
    columns = [
        Column(
            "version", "Version", link=lambda row: row["run_id"] and period_url(day, period, row["run_id"])
        ),
        Column("published_at", "Published", formats.moment),
        Column("known_at", "Known here", formats.moment),
        price_column("system_sell_price", "SSP"),
        price_column("system_buy_price", "SBP"),
        volume_column("net_imbalance_volume", "NIV"),
    ]
    address = api_url(f"datasets/{SYSTEM_PRICES.name}/history", day, settlementPeriod=period)
    calls = {"published": address} if versions["run_id"].has_nulls() else {}
    return Table("revisions", "Revisions", versions, columns, input_urls=calls)
