"""One period under any rules, at once: it reads only the part of the day that bears on that period."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any

import polars as pl
from django.db.models import Max, Min, Q

from reporting.market.limits import resolve_limits
from reporting.market.queries import read_rows
from reporting.runs.inputs import SOURCES, lookups_for, read_day, read_inputs
from reporting.runs.periods import PricedPeriod
from settlement.calendar import PERIOD_LENGTH, day_start
from settlement.market import Choices, MarketInputs, PricedMarket, price_market
from settlement.market.inputs import SCHEMAS
from settlement.pricing import rank_stack
from settlement.rules import DefaultPrice, DemandControl, Rules, RuleSet, Tagging
from settlement.volumes.acceptances import RELATED_PERIODS

# The inputs that are large, or must cover the same periods as one that is. The rest are read for the day.
_SUBMITTED = ("physical_notifications", "pairs")
_LIMITS = ("export_limits", "import_limits")
_FOR_LOSSES = (
    "loss_multipliers",
    "metered_volumes",
    "contract_positions",
    "contract_notifications",
    "reallocations",
    "half_hourly_demand",
    "group_takes",
)
_LARGE = {"published_stack", "acceptances", *_SUBMITTED, *_LIMITS, *_FOR_LOSSES}
_RELATED_TIME = (RELATED_PERIODS + 1) * PERIOD_LENGTH


def price_period(
    day: date, period: int, rules: Sequence[Rules], *, as_of: int | None, choices: Choices | None = None
) -> list[PricedPeriod] | None:
    """The period under each of the rules, as a run of the whole day would find it. None with no stack."""
    rule_sets = [each.on(day) for each in rules]
    reach = int(any(each.default_price is DefaultPrice.NEIGHBOURS for each in rule_sets))
    inputs = _read_periods(day, range(max(period - reach, 1), period + reach + 1), as_of, rule_sets)
    markets = [price_market(inputs, rule_set, choices) for rule_set in rule_sets]
    if any(_needs_whole_day(market, day, period) for market in markets):
        inputs = read_day(day, as_of, *rule_sets, prices_only=True)
        markets = [price_market(inputs, rule_set, choices) for rule_set in rule_sets]
    if any(period not in market.prices["settlement_period"] for market in markets):
        return None
    return [
        PricedPeriod(
            market.prices.filter(settlement_period=period).row(0, named=True),
            rank_stack(market.stack.filter(settlement_period=period)),
            rule_set,
        )
        for market, rule_set in zip(markets, rule_sets, strict=True)
    ]


def _needs_whole_day(market: PricedMarket, day: date, period: int) -> bool:
    """A deemed offer is priced where its event began. Whether raw data suffices is judged by day."""
    inputs = market.inputs
    is_deemed = market.rules.on(day).demand_control is DemandControl.DEEMED_OFFER
    if is_deemed and market.stack["demand_control_flag"].any():
        return True
    if period in inputs.published_stack["settlement_period"]:
        return False
    return period not in inputs.pairs["settlement_period"] or period not in market.prices["settlement_period"]


def _read_periods(day: date, periods: range, as_of: int | None, rule_sets: list[RuleSet]) -> MarketInputs:
    def read(name: str, **lookups: Any) -> pl.DataFrame:
        dataset = SOURCES[name]
        lookups = lookups or {"settlement_date": day, "settlement_period__range": (periods[0], periods[-1])}
        if name in _LIMITS:
            return resolve_limits(read_rows(dataset, as_of=as_of, **lookups))
        columns = [column for column in SCHEMAS[name].types if column in dataset.types]
        return read_rows(dataset, as_of=as_of, columns=columns, **lookups)

    small = read_inputs(day, day, as_of, only=[name for name in SOURCES if name not in _LARGE])
    frames = {"published_stack": read("published_stack")}
    needs_raw_data = (
        frames["published_stack"]["settlement_period"].n_unique() < len(periods)
        or small.emergency_acceptances.height
        or small.emergency_volumes.height
    )
    if needs_raw_data or any(each.tagging is Tagging.TRADE for each in rule_sets):
        frames |= {name: read(name) for name in _SUBMITTED}
    if any(each.default_price is DefaultPrice.AVAILABLE for each in rule_sets):
        frames |= {name: read(name) for name in _LIMITS}
    if needs_raw_data:
        frames |= {name: read(name) for name in _FOR_LOSSES}
        frames["acceptances"] = read("acceptances", **_related_acceptances(day, periods, as_of))
    return replace(
        small, **frames, other_day=cache(lambda other: _read_periods(other, periods, as_of, rule_sets))
    )


def _related_acceptances(day: date, periods: range, as_of: int | None) -> dict[str, Any]:
    """Picks all that touch these periods, and all that were issued near enough to lengthen one (CAD)."""
    dataset = SOURCES["acceptances"]
    whole_day = lookups_for(dataset, day, day)
    start_at, end_at = (day_start(day) + number * PERIOD_LENGTH for number in (periods[0] - 1, periods[-1]))
    issued = (
        dataset.model.objects.as_of(as_of)
        .filter(**whole_day)
        .aggregate(
            first=Min("accepted_at", filter=Q(end_at__gte=start_at)),
            last=Max("accepted_at", filter=Q(start_at__lte=end_at)),
        )
    )
    return whole_day | {
        "accepted_at__gte": (issued["first"] or start_at) - _RELATED_TIME,
        "accepted_at__lte": (issued["last"] or end_at) + _RELATED_TIME,
    }
