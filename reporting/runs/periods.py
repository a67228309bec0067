"""One period's recomputed price and tagged stack."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from reporting.runs.inputs import read_day
from reporting.runs.models import RunDay
from reporting.runs.queries import only, read_prices
from reporting.runs.workings import STACK, read_workings
from settlement.market import price_market
from settlement.pricing import rank_stack
from settlement.rules import NamedRules, RuleSet
from settlement.rules.regimes import NETA_START_DATE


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
