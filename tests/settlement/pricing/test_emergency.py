"""P172, P173 and P175. The lettered and numbered cases are those of the P172 assessment report."""

from datetime import date

import polars as pl
import pytest

from settlement.errors import InputError
from settlement.pricing import equivalent_adjusters, paid_prices, propose_replacements
from settlement.rules import parse_rules
from tests.settlement.pricing.builders import actions_of, bid, frame, left_after, offer, only, pair, price

INSTRUCTED = {"source_id": "EI", "acceptance_number": 99}
OFFERS = [offer(100, 45), offer(50, 40)]
CASE_B = [*OFFERS, bid(50, 25), bid(200, -9999, **INSTRUCTED, emergency_flag=True)]
UNFLAGGED_B = [*OFFERS, bid(50, 25), bid(200, -9999, **INSTRUCTED)]
CHEAP = [(140, 30), (60, 28)]
DEAR = [(66, 10), (67, 5), (67, -9999)]


def replacing(bids, **columns):
    key = {"bm_unit": "EI", "acceptance_number": 99, **columns}
    return frame(*({**key, "volume": -volume, "price": cost} for volume, cost in bids))


def instruction(**columns):
    return pl.DataFrame([{"bm_unit": "EI", "acceptance_number": 99, **columns}])


@pytest.mark.parametrize(
    ("rows", "rules", "replacements", "expected"),
    [
        pytest.param([offer(50, 40), bid(70, 30), bid(30, 28), bid(50, 25)], "p78", [], 29.4, id="A"),
        pytest.param(CASE_B, "p78", [], -4987, id="B"),
        pytest.param(CASE_B, "p78+p172", [], 25, id="C"),
        # The replacements' mean is 29.40, and 100 MWh of it is all that NIV tagging leaves.
        pytest.param(CASE_B, "p78+p172-alt-single", CHEAP, 29.4, id="D"),
        pytest.param(CASE_B, "p78+p172-alt", CHEAP, 30, id="D split"),
        # The report has -1,676.5, from the plain mean of the three prices and a lost sign.
        pytest.param(CASE_B, "p78+p172-alt-single", DEAR, -1659.845, id="1"),
        pytest.param([*OFFERS, bid(50, 25), *(bid(*each) for each in DEAR)], "p78", [], 17.5, id="2"),
        pytest.param(CASE_B, "p78+p172-alt", DEAR, 17.5, id="3"),
        pytest.param(CASE_B, "p78+p175", DEAR, 17.5, id="P175"),
        pytest.param(CASE_B, "p78+p172", DEAR, 25, id="P172 has no use for replacements"),
        # 170 MWh is left at -9,999, of which 20 survive: (900 + 1,250 - 199,980) / 100.
        pytest.param(CASE_B, "p78+p172-alt", [(30, 30)], -1978.3, id="a shortfall"),
        # The mean is (900 - 1,699,830) / 200 = -8,494.65.
        pytest.param(CASE_B, "p78+p172-alt-single", [(30, 30)], -4234.825, id="a shortfall in the mean"),
        pytest.param(CASE_B, "p78+p172-alt-single", [(500, 1), *CHEAP], 29.4, id="more than is needed"),
        pytest.param(CASE_B, "p217a", [], 25, id="flagged since P217A"),
    ],
)
def test_the_sell_price(rows, rules, replacements, expected):
    row = only(price(rows, rules, market=50, replacements=replacing(replacements)))
    assert row["system_sell_price"] == pytest.approx(expected)
    assert (row["net_imbalance_volume"], row["missing_inputs"]) == (-100, None)


@pytest.mark.parametrize(("day", "expected"), [(date(2005, 5, 8), -4987), (date(2005, 5, 9), 25)])
def test_p172_came_into_force_on_9_may_2005(day, expected):
    rows = [row | {"settlement_date": day} for row in CASE_B]
    assert only(price(rows, "in-force", periods=None))["system_sell_price"] == expected


@pytest.mark.parametrize(("rules", "expected"), [("p217a", 27.5), ("p217a+p172", 25)])
def test_since_p217a_unpriced_means_a_null_price(rules, expected):
    # A flag alone would be lifted, as the instruction is cheaper than the unflagged bid.
    rows = [bid(50, 25), bid(50, 30, emergency_flag=True)]
    assert only(price(rows, rules))["system_sell_price"] == expected


@pytest.mark.parametrize("rules", ["p78+p172-alt", "p78+p172-alt-single", "p78+p175"])
def test_until_replacements_are_confirmed_the_volume_is_unpriced(rules):
    row = only(price(CASE_B, rules, market=50, replacements=replacing(CHEAP, settlement_period=21)))
    assert (row["system_sell_price"], row["missing_inputs"]) == (25, "replacements")


def test_replacements_follow_the_given_actions_in_the_stack():
    earlier = offer(5, 1, settlement_date=date(2004, 5, 19))
    pricing = price([*CASE_B, earlier], "in-force+p172-alt", replacements=replacing(CHEAP))
    assert pricing.stack.select("volume", "stack_volume", "emergency_replacement_flag").rows()[3:] == [
        (-200, 0, False),
        (5, 5, False),
        (-140, -140, True),
        (-60, -60, True),
    ]
    assert left_after(pricing, "niv") == [0, 0, 0, 0, 5, -100, 0]
    assert pricing.prices["total_accepted_bid_volume"].to_list() == [0, -250]


@pytest.mark.parametrize(
    ("rules", "kind", "sell_price", "paid"),
    [
        ("p78", "system", -4987, -9999),
        ("p78+p172", "system", 25, -9999),
        ("p78+p172", "energy", -4987, -9999),
        ("p78+p172", "intertrip", -4987, -9999),
        ("p78+p172-alt", "system", 30, -9999),
        ("p78+p172-alt", "energy", -4987, -9999),
        ("p78+p173", "system", 20, 15),  # 50 MWh at 25 and 50 at 15
        ("p78+p173", "energy", 20, 15),
        ("p78+p173", "intertrip", -4987, -9999),
        ("p78+p172+p173", "system", 25, 15),
        ("p78+p172+p173", "energy", 20, 15),
        ("p78+p172-alt+p173", "system", 30, 15),
        ("p78+p175", "system", 30, 0),
        ("p78+p175", "energy", 30, 0),
        ("p78+p175", "intertrip", 30, 0),
        ("p217a", "system", 25, -9999),
        ("p217a", "energy", -4987, -9999),
    ],
)
@pytest.mark.parametrize("rows", [CASE_B, UNFLAGGED_B])
def test_each_kind_of_instruction_under_each_option(rows, rules, kind, sell_price, paid):
    instructions = instruction(kind=kind, avoidable_cost=15)
    pricing = price(rows, rules, emergency_instructions=instructions, replacements=replacing(CHEAP))
    payments = paid_prices(actions_of(rows), parse_rules(rules), instructions)

    assert only(pricing)["system_sell_price"] == sell_price
    assert payments["paid_price"].to_list() == [45, 40, 25, paid]


def test_p173_says_when_it_lacks_the_avoidable_cost():
    row = only(price(CASE_B, "p78+p173", market=50))
    assert (row["system_sell_price"], row["missing_inputs"]) == (-4987, "avoidable cost")
    payments = paid_prices(actions_of(CASE_B), parse_rules("p78+p173"))
    assert payments.select("paid_price", "lacks_avoidable_cost").rows()[2:] == [(25, False), (-9999, True)]


def test_an_unknown_kind_is_refused():
    with pytest.raises(InputError, match="row 1: kind is not one of system, energy, intertrip"):
        price(CASE_B, emergency_instructions=instruction(kind="System"))


def test_the_equivalent_adjusters_bring_the_uncorrected_stack_to_the_corrected_price():
    uncorrected, corrected = (price(CASE_B, rules, market=20, spa=-1) for rules in ("p78", "p78+p172"))
    adjusters = equivalent_adjusters(uncorrected.prices, corrected.prices)

    # SSP goes from -4,988 to 24, and takes SBP with it from the market's 20.
    assert adjusters.row(0)[2:] == (4, 5011, 4, 5012)
    moved = only(price(CASE_B, "p78", market=20, adjusters=adjusters))
    assert (moved["system_buy_price"], moved["system_sell_price"]) == (24, 24)


def propose(rows, pairs):
    proposed = propose_replacements(actions_of(rows), parse_rules("p78+p172-alt"), frame(*pairs))
    return proposed, proposed.select("bm_unit", "replacement_unit", "volume", "price").rows()


def test_the_proposer_takes_what_is_left_in_economic_order_and_then_the_units_own_pair():
    pairs = [
        pair("EI", -1, -200, -9999),
        pair("U2", -1, -50, 25),  # all accepted already
        pair("X", -2, -67, 5),
        pair("X", -1, -66, 10),
        pair("X", 1, 500, 60),
    ]
    proposed, rows = propose(CASE_B, pairs)
    assert rows == [("EI", "X", -66, 10), ("EI", "X", -67, 5), ("EI", "EI", -67, -9999)]
    assert only(price(CASE_B, "p78+p172-alt", replacements=proposed))["system_sell_price"] == 17.5


def test_the_proposer_stops_at_a_units_limit_and_may_fall_short():
    limits = {"notified_volume": 80, "import_limit_volume": 0}
    _, rows = propose(CASE_B, [pair("U2", -1, -60, 25, **limits), pair("U2", -2, -999, 20, **limits)])
    assert rows == [("EI", "U2", -10, 25), ("EI", "U2", -20, 20)]


def test_two_instructions_do_not_take_the_same_volume():
    instructed = [offer(30, 999, source_id=unit, emergency_flag=True) for unit in "BA"]
    _, rows = propose(instructed, [pair("Y", 1, 100, 70), pair("X", 1, 40, 60)])
    assert rows == [("A", "X", 30, 60), ("B", "X", 10, 60), ("B", "Y", 20, 70)]


def test_with_no_instruction_nothing_is_proposed():
    assert propose(UNFLAGGED_B, [pair("X", -1, -66, 10)])[1] == []


def test_an_instruction_that_cannot_be_told_apart_is_refused_by_the_proposer():
    with pytest.raises(InputError, match="needs a unit and acceptance number"):
        propose([bid(5, 1, emergency_flag=True, acceptance_number=None)], [pair("X", -1, -66, 10)])
