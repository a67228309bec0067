"""The part of a day's inputs that bears on the prices of a few of its periods."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any

import polars as pl
from django.db.models import Max, Min, Q

from reporting.market.datasets import Dataset
from reporting.market.datasets.balancing import ACCEPTANCES, PAIRS
from reporting.market.series import kept_until_changed
from reporting.runs.inputs import (
    ALWAYS_READ,
    RAW_AND_PARTY_DATA,
    SOURCES,
    assemble,
    has_entered_actions,
    lookups_for,
    needed_by,
    read_day,
    read_sources,
)
from settlement.calendar import ONE_DAY, PERIOD_LENGTH, day_start
from settlement.market import MarketInputs
from settlement.rules import RuleSet
from settlement.volumes.acceptances import RELATED_PERIODS

# These are large, or must cover the same periods as one that is. The rest are read for the day.
_NARROWED = (
    "published_stack",
    "physical_notifications",
    "pairs",
    "export_limits",
    "import_limits",
    "loss_multipliers",
    "metered_volumes",
    "contract_positions",
    "contract_notifications",
    "reallocations",
    "half_hourly_demand",
    "group_takes",
)
_UNNARROWED = [name for name in ALWAYS_READ if name not in _NARROWED]
_RELATED_TIME = (RELATED_PERIODS + 1) * PERIOD_LENGTH


def read_periods(day: date, periods: range, as_of: int | None, rule_sets: Sequence[RuleSet]) -> MarketInputs:
    """They stack as they would from `read_day`. A rule that looks to other periods must be given those."""
    narrowing: dict[str, dict[str, Any]] = {
        name: {"settlement_period__range": (periods[0], periods[-1])} for name in _NARROWED
    }
    frames = _read_unnarrowed(day, as_of) | read_sources(["published_stack"], day, day, as_of, narrowing)
    needed = needed_by(rule_sets)
    lacks_a_stack = frames["published_stack"]["settlement_period"].n_unique() < len(periods)
    if lacks_a_stack or has_entered_actions(frames):
        needed |= RAW_AND_PARTY_DATA
        narrowing["acceptances"] = _related_acceptances(day, periods, as_of)
    frames |= read_sources(needed, day, day, as_of, narrowing)
    if lacks_a_stack and _is_unlike_its_day(day, as_of, frames):
        return read_day(day, as_of, *rule_sets, prices_only=True)
    return assemble(frames, cache(lambda other: read_periods(other, periods, as_of, rule_sets)))


@kept_until_changed([SOURCES[name] for name in _UNNARROWED], most=4)
def _read_unnarrowed(day: date, as_of: int | None) -> dict[str, pl.DataFrame]:
    """A reader steps through a day's periods, and tries rule after rule on each."""
    return read_sources(_UNNARROWED, day, day, as_of)


def _is_unlike_its_day(day: date, as_of: int | None, frames: dict[str, pl.DataFrame]) -> bool:
    """Whether raw data makes a stack turns on whether its day has any pairs, and any acceptances."""

    def day_has(dataset: Dataset) -> bool:
        return dataset.model.objects.as_of(as_of).filter(**lookups_for(dataset, day, day)).exists()

    has_pairs, starts = frames["pairs"].height > 0, frames["acceptances"]["start_at"]
    if not (has_pairs or frames["physical_notifications"].height):
        return False  # no stack either way
    has_acceptances = starts.is_between(day_start(day), day_start(day + ONE_DAY), closed="left").any()
    return (not has_pairs and day_has(PAIRS)) or (not has_acceptances and day_has(ACCEPTANCES))


def _related_acceptances(day: date, periods: range, as_of: int | None) -> dict[str, Any]:
    """Picks all that touch these periods, and all that were issued near enough to lengthen one (CAD)."""
    start_at, end_at = (day_start(day) + number * PERIOD_LENGTH for number in (periods[0] - 1, periods[-1]))
    issued = (
        ACCEPTANCES.model.objects.as_of(as_of)
        .filter(**lookups_for(ACCEPTANCES, day, day))
        .aggregate(
            first=Min("accepted_at", filter=Q(end_at__gte=start_at)),
            last=Max("accepted_at", filter=Q(start_at__lte=end_at)),
        )
    )
    return {
        "accepted_at__gte": (issued["first"] or start_at) - _RELATED_TIME,
        "accepted_at__lte": (issued["last"] or end_at) + _RELATED_TIME,
    }
