from datetime import date
from typing import Any

import polars as pl
from django.utils import timezone

from reporting.pages.kit.charts import PRICE_HOVER, Chart, line, series, with_values
from reporting.pages.kit.columns import period_url
from reporting.pages.kit.parameters import wants_full_scale
from reporting.pages.kit.time_axis import TimeAxis
from reporting.pages.kit.views import Page
from reporting.pages.prices.day_chart import day_chart
from reporting.pages.prices.explanation import explain
from reporting.pages.prices.tables import day_table
from reporting.pages.system.panels import demand_panel, generation_panel, margin_panel
from reporting.parties.access import Access
from reporting.runs.periods import read_period
from reporting.runs.queries import find_day, latest_days
from reporting.runs.series import latest_priced_date, with_market_prices
from reporting.runs.verification import compare_prices
from settlement.calendar import ONE_DAY, PERIOD_LENGTH

_PRICE = pl.coalesce("published_system_buy_price", "system_buy_price")
# Elexon publishes about 15 minutes after a period ends, so two missed prices make a feed stale.
_STALE_AFTER = 3 * PERIOD_LENGTH


class NowPage(Page):
    access = Access.PUBLIC
    section = "now"
    template_name = "now/now.html"

    def context(self, **address: Any) -> dict[str, Any]:
        day = latest_priced_date()
        if day is None:
            return {}
        both_days = compare_prices(day - ONE_DAY, day, latest_days(day - ONE_DAY, day))
        periods = with_market_prices(both_days.filter(settlement_date=day), day, day)
        before = both_days.filter(settlement_date=day - ONE_DAY)
        latest, time = periods.row(-1, named=True), TimeAxis(day, day)
        end_at = latest["start_at"] + PERIOD_LENGTH
        run_day = find_day(day)
        priced = run_day and read_period(day, latest["settlement_period"], run_day)
        panels = [make(day) for make in (demand_panel, generation_panel, margin_panel)]
        chart = day_chart(time, periods, None, full_scale=wants_full_scale(self.request))
        return {
            "day": day,
            "latest": latest,
            "headline": _headline(latest),
            "end_at": end_at,
            "is_stale": timezone.now() - end_at > _STALE_AFTER,
            "period_url": period_url(day, latest["settlement_period"]),
            "explanation": explain(priced) if priced else [],
            "compared_count": periods["agrees"].count(),
            "agreeing_count": periods["agrees"].sum(),
            "mean": periods.select(_PRICE.mean()).item(),
            "mean_before": before.filter(pl.col("settlement_period") <= latest["settlement_period"])
            .select(_PRICE.mean())
            .item(),
            "system": {
                panel.table.key: panel.table.rows.filter(settlement_period=latest["settlement_period"]).row(
                    0, named=True
                )
                for panel in panels
            },
            "price_chart": _with_day_before(chart, day - ONE_DAY, before),
            "price_table": day_table(time, periods, None),
            "panels": panels,
            **{f"{panel.table.key}_table": panel.table for panel in panels},
        }


def _headline(latest: dict[str, Any]) -> dict[str, Any]:
    """The published figures, or ours where there are none yet."""
    is_published = latest["published_system_buy_price"] is not None
    prefix = "published_" if is_published else ""
    imbalance = latest[f"{prefix}net_imbalance_volume"]
    return {
        "kind": "Published" if is_published else "Recomputed",
        "buy_price": latest[f"{prefix}system_buy_price"],
        "sell_price": latest[f"{prefix}system_sell_price"],
        "imbalance": imbalance,
        "imbalance_size": None if imbalance is None else abs(imbalance),
    }


def _with_day_before(chart: Chart, day: date, periods: pl.DataFrame) -> Chart:
    time = TimeAxis(day, day)
    rows = time.fill(periods)
    kind = "published" if rows["published_system_buy_price"].count() else "recomputed"
    prices = rows["published_system_buy_price" if kind == "published" else "system_buy_price"]
    before = series(f"The day before, {kind}", prices, PRICE_HOVER, **time.points, **line("grey", width=1))
    chart.traces[:0] = with_values([before])
    return chart
