from datetime import date
from typing import Any

from django.utils import timezone

from reporting.market.datasets.prices import STACK, SYSTEM_PRICES
from reporting.market.queries import latest_date_held
from reporting.pages.kit.columns import period_url
from reporting.pages.kit.parameters import chosen_run_day, date_parameter, number_parameter, require_period
from reporting.pages.kit.views import Page
from reporting.pages.prices.day_chart import day_chart
from reporting.pages.prices.explanation import explain
from reporting.pages.prices.stack_chart import stack_chart
from reporting.pages.prices.tables import day_table, stack_table
from reporting.parties.access import Access
from reporting.runs.periods import read_period
from reporting.runs.queries import latest_date_settled, only
from reporting.runs.verification import compare_prices
from settlement.calendar import ONE_DAY, PERIOD_LENGTH, period_at, period_start


class DayPage(Page):
    access = Access.PUBLIC
    section = "prices"
    template_name = "prices/day.html"

    def context(self, **address: Any) -> dict[str, Any]:
        day = date_parameter(self.request, "date") or address.get("day") or _latest_date()
        run_day, run_id = chosen_run_day(self.request, day), number_parameter(self.request, "run")
        periods = compare_prices(day, day, only(run_day))
        return {
            "day": day,
            "previous_date": day - ONE_DAY,
            "next_date": day + ONE_DAY,
            "run": run_day and run_day.run,
            "held_count": periods.height,
            "compared_count": periods["agrees"].count(),
            "agreeing_count": periods["agrees"].sum(),
            "price_chart": day_chart(day, periods, run_id),
            "price_table": day_table(day, periods, run_id),
        }


class PeriodPage(Page):
    access = Access.PUBLIC
    section = "prices"
    template_name = "prices/period.html"

    def context(self, **address: Any) -> dict[str, Any]:
        day, period = address["day"], address["period"]
        require_period(day, period)
        start_at = period_start(day, period)
        run_day, run_id = chosen_run_day(self.request, day), number_parameter(self.request, "run")
        compared = compare_prices(day, day, only(run_day)).filter(settlement_period=period)
        context = {
            "start_at": start_at,
            "end_at": start_at + PERIOD_LENGTH,
            "previous_url": _neighbour_url(*period_at(start_at - PERIOD_LENGTH), day, run_id),
            "next_url": _neighbour_url(*period_at(start_at + PERIOD_LENGTH), day, run_id),
            "run": run_day and run_day.run,
            "compared": compared.row(0, named=True) if compared.height else None,
        }
        if priced := read_period(day, period, run_day):
            context |= {
                "price": priced.price,
                "explanation": explain(priced),
                "stack_chart": stack_chart("stacks", "The stacks, recomputed", priced.stack, priced.price),
                "stack_table": stack_table(priced.stack),
            }
        return context


def _latest_date() -> date:
    held = [latest_date_held(SYSTEM_PRICES), latest_date_held(STACK), latest_date_settled()]
    return max(filter(None, held), default=timezone.localdate())


def _neighbour_url(day: date, period: int, current_date: date, run_id: int | None) -> str:
    return period_url(day, period, run_id if day == current_date else None)
