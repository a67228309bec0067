"""The way in: checks the inputs, and prices each date under its own rules."""

from datetime import date

import polars as pl

from settlement.pricing import inputs as checks
from settlement.pricing.engine import price_under
from settlement.pricing.periods import distinct_periods
from settlement.pricing.results import Pricing
from settlement.rules import Rules, RuleSet
from settlement.schema import PERIOD_COLUMNS, PERIOD_KEY, Schema

_PERIODS = Schema("periods", required=PERIOD_COLUMNS)


def price_periods(
    actions: pl.DataFrame | None,
    rules: Rules,
    *,
    market_index: pl.DataFrame | None = None,
    adjusters: pl.DataFrame | None = None,
    loss_of_load: pl.DataFrame | None = None,
    periods: pl.DataFrame | None = None,
) -> Pricing:
    """Prices every period that has an action or is named in `periods`.

    The frames are those of `settlement.inputs`. Raises InputError or RulesError.
    """
    actions = checks.checked_actions(actions)
    periods = distinct_periods([actions, _PERIODS.conform(periods)])
    inputs = checks.PriceInputs(
        market_index=checks.checked_market_index(market_index),
        adjusters=checks.checked_adjusters(adjusters),
        loss_of_load=checks.checked_loss_of_load(loss_of_load),
    )
    dates_by_rules = _dates_by_rules(periods, rules)
    if len(dates_by_rules) <= 1:
        return price_under(next(iter(dates_by_rules), RuleSet()), actions, periods, inputs)

    parts, rows = [], []
    for rule_set, dates in dates_by_rules.items():
        on_these_dates = pl.col("settlement_date").is_in(dates)
        rows.append(actions.select(on_these_dates).to_series().arg_true())
        parts.append(price_under(rule_set, actions[rows[-1]], periods.filter(on_these_dates), inputs))
    return Pricing(
        prices=pl.concat(part.prices for part in parts).sort(PERIOD_KEY),
        stack=pl.concat(part.stack for part in parts)[pl.concat(rows).arg_sort()],
    )


def _dates_by_rules(periods: pl.DataFrame, rules: Rules) -> dict[RuleSet, list[date]]:
    """Dates whose rules price alike go together."""
    dates: dict[RuleSet, list[date]] = {}
    for day in periods["settlement_date"].unique(maintain_order=True):
        rule_set = rules.on(day)
        alike = next((each for each in dates if each.prices_like(rule_set)), rule_set)
        dates.setdefault(alike, []).append(day)
    return dates
