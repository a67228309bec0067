"""A side with no volume, under the two-average regimes: the baseline, P79 and the respondents' options."""

from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import pytest
from polars.testing import assert_frame_equal

from settlement.errors import InputError
from settlement.pricing import pair_availability, with_limits
from settlement.rules import parse_rules
from settlement.volumes import accept_volumes, build_actions, integrate_levels, submitted_volumes
from tests.settlement.pricing.builders import DAY, adjustment, bid, frame, offer, only, outcome, pair, price

ROOMY = {"notified_volume": 100, "export_limit_volume": 200, "import_limit_volume": 0}
AT_LIMITS = {"notified_volume": 100, "export_limit_volume": 100, "import_limit_volume": 100}


@pytest.mark.parametrize(
    ("rows", "pairs", "buy", "sell"),
    [
        pytest.param([bid(9, 10)], [pair("A", 1, 5, 30), pair("B", 1, 5, 25)], 25, 9, id="cheapest offer"),
        pytest.param([bid(9, 10)], [pair("A", 1, 5, 4)], 9, 9, id="no lower than SSP"),
        pytest.param([bid(9, 10)], [pair("A", -1, -5, 30)], 9, 9, id="no offer on a positive pair"),
        pytest.param(
            [bid(9, 10)], [pair("A", 1, 5, 30, nonzero_all_period=False)], 9, 9, id="not all period"
        ),
        pytest.param([bid(9, 10)], [pair("A", 1, 5, 30, **AT_LIMITS)], 30, 9, id="limits play no part"),
        pytest.param(
            [bid(5, 50), bid(9, 10), offer(5, 25)],
            [pair("A", 1, 5, 20), pair("B", 1, 5, 25), pair("C", 1, 5, 26)],
            26,
            9,
            id="dearer than all that arbitrage tagged",
        ),
        pytest.param(
            [offer(9, 40)], [pair("A", -1, -5, 12), pair("B", -1, -5, 15)], 42, 15, id="dearest bid"
        ),
        pytest.param([offer(9, 40)], [pair("A", -1, -5, 50)], 42, 42, id="no higher than SBP"),
        pytest.param([bid(9, 10), adjustment(1, 70)], [pair("A", 1, 5, 30)], 72, 9, id="BSAD is volume"),
        pytest.param([], [pair("A", 1, 5, 30)], 0, 0, id="both sides empty"),
    ],
)
def test_the_baseline(rows, pairs, buy, sell):
    pricing = price(rows, "p18a", bpa=2, spa=-1, submitted_pairs=frame(*pairs))
    assert outcome(pricing) == (buy, sell, None)
    assert only(pricing)["missing_inputs"] is None


@pytest.mark.parametrize(
    ("rows", "buy", "sell"),
    [
        pytest.param([bid(9, 10)], 32, 9, id="an offer with room, plus BPA"),
        pytest.param([bid(9, 10), offer(0.5, 30, source_id="B")], 37, 9, id="not one with accepted volume"),
        pytest.param([offer(9, 40)], 42, 11, id="a bid with room, plus SPA"),
    ],
)
def test_p79(rows, buy, sell):
    pairs = [
        pair("A", 1, 5, 20, **AT_LIMITS),
        pair("B", 1, 5, 30, **ROOMY),
        pair("B", 2, 5, 35, **ROOMY),
        pair("A", -1, -5, 18, **AT_LIMITS),
        pair("B", -1, -5, 12, **ROOMY),
    ]
    assert outcome(price(rows, "p18a+p79", bpa=2, spa=-1, submitted_pairs=frame(*pairs)))[:2] == (buy, sell)


@pytest.mark.parametrize(
    ("rules", "pairs", "expected"),
    [("neta", [], "bid-offer pairs"), ("neta+p79", [pair("A", 1, 5, 30)], "notifications or limits")],
)
def test_a_default_says_what_it_lacked(rules, pairs, expected):
    row = only(price([bid(9, 10)], rules, submitted_pairs=frame(*pairs)))
    assert (row["system_buy_price"], row["missing_inputs"]) == (10, expected)
    assert (row["buy_price_defaulted"], row["sell_price_defaulted"]) == (True, False)


@pytest.mark.parametrize("modification", ["p79", "p79-days", "p79-neighbours"])
def test_with_no_empty_side_the_options_change_nothing(modification):
    rows = [offer(9, 40), bid(9, 10)]
    assert_frame_equal(price(rows, f"p18a+{modification}", bpa=2).prices, price(rows, "p18a", bpa=2).prices)


def known(buy_price, days_before=0, period=20, defaulted=False):
    return {
        "settlement_date": DAY - timedelta(days=days_before),
        "settlement_period": period,
        "system_buy_price": buy_price,
        "system_sell_price": 1,
        "buy_price_defaulted": defaulted,
    }


@pytest.mark.parametrize(
    ("option", "prices", "expected", "missing"),
    [
        (
            "p79-days",
            [known(30, 1), known(99, 2, defaulted=True), known(40, 3), known(80, 9), known(99, 10)],
            50,
            None,
        ),
        ("p79-days", [known(30, 1), known(99, 2, period=21), known(99, -1)], 30, "earlier prices"),
        ("p79-days", [], 25, "earlier prices"),
        ("p79-neighbours", [known(30, period=19), known(40, period=21), known(99, period=22)], 35, None),
        ("p79-neighbours", [known(30, period=19), known(99, period=21, defaulted=True)], 30, None),
        ("p79-neighbours", [known(99, period=p, defaulted=True) for p in (19, 21)], 25, None),
        ("p79-neighbours", [known(30, period=19), known(99, 1, period=21)], 30, "neighbouring prices"),
    ],
)
def test_the_respondents_options_fall_back_on_the_baseline(option, prices, expected, missing):
    inputs = {"known_prices": frame(*prices), "submitted_pairs": frame(pair("A", 1, 5, 25))}
    row = only(price([bid(9, 10)], f"neta+{option}", **inputs))
    assert (row["system_buy_price"], row["system_sell_price"], row["missing_inputs"]) == (
        expected,
        10,
        missing,
    )


def test_earlier_days_are_found_within_a_call_and_across_a_change_of_regime():
    rows = [
        offer(9, cost, settlement_date=date(2001, 9, day)) for day, cost in [(23, 30), (24, 40), (25, 80)]
    ]
    pricing = price([*rows, bid(9, 10, settlement_date=date(2001, 9, 26))], "p79-days", periods=None)
    assert pricing.prices["system_buy_price"].to_list() == [30, 40, 80, 50]


def test_a_pair_whose_volume_has_the_wrong_sign_is_refused():
    with pytest.raises(InputError, match="submitted pairs, row 1: submitted_volume does not have the sign"):
        pair_availability(frame(pair("A", -1, 5, 25)))


def segments(*points, **columns):
    """From (minute, MW) points in the half hour from 08:00."""
    start_at = datetime(2024, 1, 10, 8, tzinfo=UTC)
    return [
        {
            "settlement_period": 17,
            "bm_unit": "A",
            "start_at": start_at + timedelta(minutes=start[0]),
            "start_level": start[1],
            "end_at": start_at + timedelta(minutes=end[0]),
            "end_level": end[1],
            **columns,
        }
        for start, end in pairwise(points)
    ]


def test_the_case_in_the_p79_definition_report():
    notifications = frame(*segments((0, 100), (10, 400), (30, 400)))
    export_limits = frame(*segments((0, 800), (10, 500), (30, 500)))
    pairs = frame(
        *(
            segments((0, width), (30, width), pair_number=number, offer_price=cost, bid_price=cost)[0]
            for number, (width, cost) in enumerate([(90, 8), (75, 12), (75, 16), (75, 25)], start=1)
        )
    )
    submitted = with_limits(
        submitted_volumes(pairs),
        *map(integrate_levels, (notifications, export_limits, notifications.clear())),
    )

    untouched = pair_availability(submitted)
    assert untouched["export_limit_volume"].to_list() == [275] * 4
    assert untouched["start_volume"].to_list() == [175, 220, 257.5, 295]
    assert untouched["is_eligible"].to_list() == [True, True, True, False]

    issued = {"acceptance_number": 1, "accepted_at": datetime(2024, 1, 10, 7, 50, tzinfo=UTC)}
    acceptance = frame(*segments((0, 250), (10, 550), (25, 400), (30, 400), **issued))
    actions = build_actions(accept_volumes(notifications, pairs, acceptance), None, parse_rules("neta"))
    accepted = pair_availability(submitted, actions)
    assert accepted["accepted_volume"].to_list() == pytest.approx([30.75, 13, 0, 0])
    assert accepted["is_eligible"].to_list() == [False, False, True, False]
