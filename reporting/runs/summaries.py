"""What a settlement did and lacked, in a few sentences that name no party."""

from collections import Counter

import polars as pl

from reporting.runs.models import Run, Statement
from reporting.runs.queries import read_prices, visible_days
from reporting.wording import count
from settlement.market import PriceSource, StackSource

_STACK_SOURCES = {StackSource.PUBLISHED.value: "published stacks", StackSource.RAW.value: "raw data"}


def describe_prices(prices: pl.DataFrame) -> list[str]:
    if prices.is_empty():
        return ["No period was priced: that takes a stack, or notifications, pairs and acceptances."]
    sources = Counter(prices["stack_source"])
    origin = " and ".join(
        f"{count(number, 'period')} from {_STACK_SOURCES[name]}" for name, number in sources.items()
    )
    missing = Counter(name for names in prices["missing_inputs"].drop_nulls() for name in names.split(", "))
    lacking = ", ".join(f"{name} ({count(number, 'period')})" for name, number in missing.most_common())
    return [f"Recomputed {origin}.", *([f"Not held, so priced without: {lacking}."] if missing else [])]


def describe_billing_prices(periods: pl.DataFrame) -> str:
    sources = Counter(periods["price_source"])
    used = [
        f"{count(sources[source], 'period')} at {source} prices" for source in PriceSource if sources[source]
    ]
    return f"Charged {' and '.join(used) or 'no period, for want of prices'}."


def summarise_run(run: Run) -> list[str]:
    days = visible_days().filter(run=run)
    lines = describe_prices(read_prices(days))
    if without_inputs := (run.last_date - run.first_date).days + 1 - days.count():
        lines.append(f"Left out {count(without_inputs, 'day')} with no inputs.")
    if faulty := days.exclude(party_data_fault="").count():
        lines.append(
            f"Gave prices alone, and no statements, for {count(faulty, 'day')} with a fault in party data."
        )
    statements = Statement.objects.filter(run_day__in=days)
    if number := statements.count():
        partial = statements.filter(partial=True).count()
        lines.append(
            f"Made {count(number, 'statement')}"
            + (f", {partial:,} partial: each says why." if partial else ".")
        )
    return lines
