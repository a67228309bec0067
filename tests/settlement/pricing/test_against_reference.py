"""Seeded random stacks, drawn from few values so that ties, exact cuts and zero NIV are common."""

import random
from datetime import timedelta
from fractions import Fraction

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from settlement.inputs import ACTIONS
from settlement.pricing import batches, price_periods
from settlement.rules import parse_rules
from settlement.schema import PERIOD_KEY
from tests.settlement.pricing import reference
from tests.settlement.pricing.builders import DAY

SIZES = [
    Fraction(size)
    for size in (
        "1/30",
        "1/20",
        "0.1",
        "0.2",
        "0.3",
        "1/3",
        "2/3",
        "1",
        "1",
        "2",
        "50",
        "120",
        "400.7",
        "3e-7",
    )
]
PRICES = [Fraction(price) for price in ("-9999", "-20", "0", "10", "20", "20", "30", "38.94", "55.5", "300")]
RULES = [
    ("current", {}),
    ("current", {"par": "2", "rpar": "2", "dmat": "0"}),
    ("p305", {}),
    ("p217a", {}),
    ("p205", {"par": "50"}),
    ("p78", {}),
    ("neta-2002", {}),
    ("neta", {}),
]


def random_period(draw, voll):
    def action():
        is_adjustment = draw.random() < 0.2
        return reference.Action(
            sign=1 if draw.random() < buy_share else -1,
            size=draw.choice(sizes),
            price=None if is_adjustment and draw.random() < 0.3 else draw.choice(PRICES),
            unit=draw.choice("ABCDEF"),
            pair=None if is_adjustment else draw.choice([-1, 1, 2]),
            loss_multiplier=Fraction(draw.randint(95, 105), 100),
            cadl_flag=not is_adjustment and draw.random() < 0.07,
            so_flag=draw.random() < flagged_share,
            stor_flag=draw.random() < 0.1,
        )

    buy_share, flagged_share = draw.choice([0, 0.3, 0.5, 0.5, 0.7, 1]), draw.choice([0, 0.3, 0.6, 1])
    sizes = draw.sample(SIZES, draw.choice([1, 3, len(SIZES)]))
    return reference.Period(
        actions=[action() for _ in range(draw.choice([0, 1, 2, 4, 8, 16, 30]))],
        market_price=draw.choice([None, Fraction(20), Fraction("44.25")]),
        scarcity_price=Fraction(voll) * draw.choice([0, Fraction("0.005"), Fraction("0.1")]),
        adjusters={1: Fraction(draw.randint(0, 3)), -1: Fraction(-draw.randint(0, 3), 4)},
    )


def as_frames(periods, voll):
    actions, by_period = [], []
    for index, period in enumerate(periods):
        key = {"settlement_date": DAY + timedelta(days=index // 48), "settlement_period": index % 48 + 1}
        actions += [
            key
            | {
                "volume": float(action.sign * action.size),
                "original_price": None if action.price is None else float(action.price),
                "source_id": action.unit,
                "pair_number": action.pair,
                "acceptance_number": None if action.pair is None else number,
                "loss_multiplier": float(action.loss_multiplier),
                **{flag: getattr(action, flag) for flag in ("cadl_flag", "so_flag", "stor_flag")},
            }
            for number, action in enumerate(period.actions)
        ]
        by_period.append(
            key
            | {
                "provider": "APXMIDP",
                "price": float(period.market_price or 0),
                "volume": 0.0 if period.market_price is None else 100.0,
                "probability": float(period.scarcity_price / Fraction(voll)),
                "buy_price_adjustment": float(period.adjusters[1]),
                "sell_price_adjustment": float(period.adjusters[-1]),
            }
        )
    inputs = dict.fromkeys(("periods", "market_index", "adjusters", "loss_of_load"), pl.DataFrame(by_period))
    return pl.DataFrame(actions, schema=ACTIONS.types), inputs


def random_market(name, settings, count=400):
    rules = parse_rules(name, settings).on(DAY)
    draw = random.Random(f"{name} {settings}")
    periods = [random_period(draw, rules.voll) for _ in range(count)]
    return rules, periods, *as_frames(periods, rules.voll)


def close_to(values):
    return pytest.approx([float(value) for value in values], abs=1e-7, rel=1e-7)


@pytest.mark.parametrize(("name", "settings"), RULES)
def test_the_engine_agrees_with_exact_arithmetic(name, settings):
    rules, periods, actions, inputs = random_market(name, settings)
    pricing = price_periods(actions, rules, **inputs)

    buy_prices, sell_prices = zip(*(reference.price_period(period, rules) for period in periods), strict=True)
    expected = [action for period in periods for action in period.actions]
    for step in ("dmat", "arbitrage", "niv", "par"):
        volumes = pricing.stack[f"{step}_adjusted_volume"].to_list()
        assert volumes == close_to(action.left_after[step] for action in expected), step
    assert pricing.stack["second_stage_flag"].to_list() == [action.second_stage for action in expected]
    imbalances = map(reference.net_imbalance_volume, periods)
    assert pricing.prices["net_imbalance_volume"].to_list() == close_to(imbalances)
    # A price that rests on a third of a watt-hour is known less closely.
    for side, prices in (("buy", buy_prices), ("sell", sell_prices)):
        found = pricing.prices[f"system_{side}_price"].to_list()
        assert found == pytest.approx([float(price) for price in prices], abs=1e-7, rel=1e-5)


@pytest.mark.parametrize("name", ["current", "p205", "neta-2002"])
def test_the_order_of_the_rows_changes_not_one_bit(name):
    rules, _, actions, inputs = random_market(name, {})
    order = pl.int_range(actions.height, eager=True).shuffle(seed=1)
    shuffled_inputs = {name: frame.sample(fraction=1, shuffle=True, seed=2) for name, frame in inputs.items()}

    in_order = price_periods(actions, rules, **inputs)
    shuffled = price_periods(actions[order], rules, **shuffled_inputs)

    assert_frame_equal(shuffled.prices, in_order.prices, check_exact=True)
    assert_frame_equal(shuffled.stack, in_order.stack[order], check_exact=True)


def test_the_other_periods_of_a_call_change_not_one_bit(monkeypatch):
    rules, _, actions, inputs = random_market("current", {})
    together = price_periods(actions, rules, **inputs)

    monkeypatch.setattr(batches, "_BATCH_ACTIONS", 40)
    in_batches = price_periods(actions, rules, **inputs)
    assert_frame_equal(in_batches.prices, together.prices, check_exact=True)
    assert_frame_equal(in_batches.stack, together.stack, check_exact=True)

    for index in range(0, 400, 40):
        period = together.prices[index]
        theirs = actions.join(period, on=PERIOD_KEY, how="semi")
        alone = price_periods(theirs, rules, **inputs | {"periods": period})
        assert_frame_equal(alone.prices, period, check_exact=True)


@pytest.mark.parametrize("regime", ["current", "p78", "neta"])
@pytest.mark.parametrize(
    "modification", ["p172", "p172-alt", "p172-alt-single", "p173", "p175", "p138", "p26"]
)
def test_a_modification_with_no_event_changes_nothing(regime, modification):
    rules, _, actions, inputs = random_market(regime, {}, count=48)
    baseline = price_periods(actions, rules, **inputs)
    modified = price_periods(actions, parse_rules(f"{regime}+{modification}"), **inputs)

    assert_frame_equal(modified.prices, baseline.prices, check_exact=True)
    assert_frame_equal(modified.stack, baseline.stack, check_exact=True)
