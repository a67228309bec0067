"""A year of 300-action periods, in shuffled order, against one Polars sort of the same rows."""

from datetime import date

import numpy as np
import polars as pl

from settlement.calendar import days_between, periods_of
from settlement.pricing import price_periods
from settlement.rules import parse_rules
from settlement.schema import PERIOD_KEY
from tests.benchmarks.measure import best_seconds, peak_gigabytes, report

ACTIONS_PER_PERIOD = 300
UNITS = 400


def simulate_actions(periods, random):
    """Each period draws on 40 units, so acceptances share pairs and prices. The sides overlap in price."""
    count = periods.height * ACTIONS_PER_PERIOD
    period = random.permutation(count) // ACTIONS_PER_PERIOD
    unit = (period * 7 + random.integers(0, 40, count)) % UNITS
    is_buy = random.random(count) < random.uniform(0.2, 0.8, periods.height)[period]
    sign = np.where(is_buy, 1, -1)
    pair = random.integers(1, 4, count)
    price = random.normal(70, 20, UNITS).round()[unit] + sign * pair * 7.25 + period % 1000 / 100
    is_adjustment = pl.Series(random.random(count) < 0.08)
    is_unpriced = is_adjustment & pl.Series(random.random(count) < 0.1)
    return periods[period].with_columns(
        volume=sign * random.lognormal(0.5, 2, count).clip(max=400),
        source_id=pl.Series([f"T_UNIT-{number}" for number in range(UNITS)])[unit],
        acceptance_number=pl.when(~is_adjustment).then(pl.Series(np.arange(count))),
        pair_number=pl.when(~is_adjustment).then(pl.Series(sign * pair, dtype=pl.Int32)),
        original_price=pl.when(~is_unpriced).then(pl.Series(price)),
        cadl_flag=random.random(count) < 0.04,
        so_flag=unit % 40 < 12,
        stor_flag=random.random(count) < 0.01,
        loss_multiplier=random.normal(0.99, 0.01, UNITS)[unit],
    )


def simulate_period_inputs(periods, random):
    count = periods.height
    return {
        "market_index": periods.with_columns(
            provider=pl.lit("APXMIDP"), price=random.normal(70, 10, count), volume=900.0
        ),
        "adjusters": periods.with_columns(
            buy_price_adjustment=random.random(count).round(2), sell_price_adjustment=0.0
        ),
        "loss_of_load": periods.with_columns(probability=random.random(count) ** 20 / 10),
    }


def main():
    random = np.random.default_rng(1)
    periods = periods_of(days_between(date(2024, 1, 1), date(2024, 12, 31))).select(PERIOD_KEY)
    actions = simulate_actions(periods, random)
    inputs = simulate_period_inputs(periods, random)
    print(f"{actions.height:,} actions in {periods.height:,} periods, on {pl.thread_pool_size()} threads")

    sort_seconds = best_seconds(lambda: actions.sort(*PERIOD_KEY, "original_price"))
    report("One sort by period and price", sort_seconds, "s")
    for name in ("in-force", "p78", "neta"):
        # The result holds every action's volume after each step: nothing in it is lazy.
        seconds = best_seconds(lambda name=name: price_periods(actions, parse_rules(name), **inputs))
        report(f"A year under {name}", seconds, "s")
        report(f"A year under {name}, in sorts", seconds / sort_seconds, at_most=6)
    report("Peak memory, the inputs included", peak_gigabytes(), "GB", at_most=4)

    first = periods.head(1)
    one_actions = actions.join(first, on=PERIOD_KEY)
    one_inputs = {name: frame.head(1) for name, frame in inputs.items()}
    seconds = best_seconds(lambda: price_periods(one_actions, parse_rules(), **one_inputs), repeats=20)
    report("One period", seconds * 1000, "ms", at_most=30)


if __name__ == "__main__":
    main()
