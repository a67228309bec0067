"""What a load did, in words."""

from reporting.market.datasets import DATASETS
from reporting.market.models.base import DatasetChange, Load
from settlement.calendar import ONE_DAY, PERIOD_LENGTH, day_start


def describe_load(load: Load) -> list[str]:
    return [_describe_change(change) for change in load.changes.order_by("id")] or ["no rows"]


def _describe_change(change: DatasetChange) -> str:
    counts = f"{change.new:,} new, {change.revised:,} revised, {change.unchanged:,} unchanged"
    if change.outdated:
        counts += f", {change.outdated:,} kept as history"
    return f"{DATASETS[change.dataset].title}: {counts}{_describe_span(change)}"


def _describe_span(change: DatasetChange) -> str:
    first, last = change.first_date, change.last_date
    if first is None or last is None:
        return ""
    dates = f"on {first}" if first == last else f"from {first} to {last}"
    if change.periods is None:
        return f"; {dates}"
    possible = (day_start(last + ONE_DAY) - day_start(first)) // PERIOD_LENGTH
    return f"; {change.periods:,} of {possible:,} periods {dates}"
