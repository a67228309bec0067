import polars as pl

from reporting.market.datasets.prices import SYSTEM_PRICES
from reporting.pages.kit import formats
from reporting.pages.kit.api_links import api_url, dataset_url
from reporting.pages.kit.columns import DATE, START, period_column, price_column, volume_column
from reporting.pages.kit.tables import Column, Table
from reporting.pages.prices.ranges import PriceRange
from settlement.calendar import PERIOD_START

_EXTREMES_LISTED = 10
_MOST_SUMMARIES = 200


def range_tables(prices: PriceRange, summary: pl.DataFrame) -> dict[str, Table]:
    """Keyed by their names in the template."""
    dates = (prices.first_date, prices.last_date)
    address = (
        dataset_url(SYSTEM_PRICES, *dates)
        if prices.kind == "Published"
        else api_url("recomputed/prices", *dates)
    )
    figures = [
        *(price_column(name, f"{prices.kind} {label}") for name, label in prices.names.items()),
        price_column("market_price", "Market price"),
        volume_column("net_imbalance_volume", "NIV"),
    ]

    def extremes(key: str, title: str, price: str, *, highest: bool) -> Table:
        rows = prices.rows.top_k(_EXTREMES_LISTED, by=price, reverse=not highest)
        rows = rows.sort(price, descending=highest).with_columns(start_at=PERIOD_START)
        return Table(key, title, rows, [DATE, period_column(), START, *figures], api_url=address)

    summary_columns = [
        Column("first_date", "From", formats.day),
        Column("periods", "Periods held"),
        price_column("lowest", "Lowest"),
        *(price_column(name, f"Mean {label}") for name, label in prices.names.items()),
        price_column("highest", "Highest"),
        price_column("market_price", "Mean market price"),
        volume_column("net_imbalance_volume", "Mean NIV"),
    ]
    return {
        "highest_table": extremes("highest", "Highest periods", "system_buy_price", highest=True),
        "lowest_table": extremes("lowest", "Lowest periods", "system_sell_price", highest=False),
        "summary_table": Table(
            "summary",
            f"{prices.kind} prices, summarised",
            summary,
            summary_columns,
            api_url=address,
            most_rows=_MOST_SUMMARIES,
        ),
        "every_period_table": Table(
            "periods", "Every period", prices.rows, [DATE, period_column(), *figures], api_url=address
        ),
    }
