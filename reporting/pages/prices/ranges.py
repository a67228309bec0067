"""The prices that a range's heat map, duration curve and extremes are drawn from."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import polars as pl

from reporting.pages.prices.tables import price_names
from reporting.runs.queries import latest_days, read_prices
from reporting.runs.series import read_published_prices, with_market_prices


@dataclass(frozen=True, eq=False)
class PriceRange:
    first_date: date
    last_date: date
    kind: str  # "Published" or "Recomputed": one or the other, never a mixture
    rows: pl.DataFrame

    @property
    def day_count(self) -> int:
        return (self.last_date - self.first_date).days + 1

    @cached_property
    def names(self) -> dict[str, str]:
        return price_names(self.rows)


def read_price_range(first_date: date, last_date: date) -> PriceRange:
    dates = (first_date, last_date)
    if (published := read_published_prices(*dates)).height:
        return PriceRange(*dates, "Published", published)
    return PriceRange(*dates, "Recomputed", with_market_prices(read_prices(latest_days(*dates)), *dates))
