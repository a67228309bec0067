"""One period's recomputed price and tagged stack."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from reporting.market.models.prices import PriceFigures, SystemPrice
from reporting.runs.inputs import read_day
from reporting.runs.models import RecomputedPrice, RunDay
from reporting.runs.queries import only, read_prices, visible_days
from reporting.runs.verification import COMPARED
from reporting.runs.workings import STACK, read_workings
from settlement.market import price_market
from settlement.pricing import rank_stack
from settlement.rules import NamedRules, RuleSet
from settlement.rules.regimes import NETA_START_DATE
from settlement.schema import TIME


@dataclass(frozen=True, eq=False)
class PricedPeriod:
    price: dict[str, Any]
    stack: pl.DataFrame
    rules: RuleSet


def read_period(day: date, period: int, run_day: RunDay | None) -> PricedPeriod | None:
    """As that run found it. With no run, it is worked out now, under the rules in force."""
    if run_day:
        rules = RuleSet.from_dict(run_day.rule_set)
        prices, stack = read_prices(only(run_day)), read_workings(run_day, STACK)[STACK]
    elif day >= NETA_START_DATE:
        rules = NamedRules().on(day)
        market = price_market(read_day(day, None, rules, prices_only=True), rules)
        prices, stack = market.prices, market.stack
    else:
        return None
    price = prices.filter(settlement_period=period)
    if price.is_empty():
        return None
    return PricedPeriod(price.row(0, named=True), rank_stack(stack.filter(settlement_period=period)), rules)


def read_price_revisions(day: date, period: int) -> pl.DataFrame:
    """Every published version of the price, and every run's, in the order that they came to be known here."""
    in_period = {"settlement_date": day, "settlement_period": period}
    published = SystemPrice.objects.filter(**in_period).select_related("load")
    recomputed = RecomputedPrice.objects.filter(
        run_day__in=visible_days().filter(settlement_date=day), settlement_period=period
    )

    def figures(price: PriceFigures) -> dict[str, float | None]:
        return {name: getattr(price, name) for name in COMPARED}

    versions = [
        *(
            {
                "version": "Published, superseded" if each.superseded_by_id else "Published",
                "known_at": each.load.loaded_at,
                "published_at": each.published_at,
                **figures(each),
            }
            for each in published
        ),
        *(
            {
                "version": f"Recomputed in {each.run_day.run}",
                "known_at": each.run_day.run.finished_at,
                "run_id": each.run_day.run_id,
                **figures(each),
            }
            for each in recomputed.select_related("run_day__run")
        ),
    ]
    types = {
        "version": pl.String,
        "known_at": TIME,
        "published_at": TIME,
        "run_id": pl.Int64,
        **dict.fromkeys(COMPARED, pl.Float64),
    }
    return pl.DataFrame(versions, schema=pl.Schema(types)).sort("known_at", maintain_order=True)
