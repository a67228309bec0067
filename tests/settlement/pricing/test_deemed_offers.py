"""P138's deemed offer: its price, and its way through the stack."""

from datetime import UTC, date, datetime

import pytest

from tests.settlement.pricing.builders import (
    adjustment,
    bid,
    demand_control,
    frame,
    left_after,
    offer,
    only,
    price,
)

EVENT = [
    offer(10, 55, settlement_period=19),
    offer(10, 65, settlement_period=19),
    bid(10, 5, settlement_period=19),
    # The first period
    offer(100, 60),
    offer(20, 150, source_id="MARGINAL", acceptance_number=7),
    offer(0.5, 900),  # de minimis
    offer(5, 800, cadl_flag=True),
    adjustment(5, 700),
    bid(40, 10),
    demand_control(50),
    # The second
    offer(50, 400, settlement_period=21),
    demand_control(50, settlement_period=21),
]


@pytest.mark.parametrize(
    ("settings", "expected", "basis", "unit"),
    [
        ({}, 150, "offer", "MARGINAL"),
        ({"deemed_price": "market"}, 45, "market price", None),
        ({"deemed_price": "voll"}, 6000, "VoLL", None),
        ({"deemed_price": "fixed", "deemed_fixed_price": "250"}, 250, "fixed price", None),
        ({"deemed_price": "fixed"}, 0, "fixed price", None),
        ({"deemed_price": "capped-marginal"}, 150, "offer", "MARGINAL"),
        ({"deemed_price": "capped-marginal", "voll": "120"}, 120, "VoLL", None),
        ({"deemed_price": "previous-untagged"}, 55, "offer", "U0"),
        ({"deemed_price": "first-untagged"}, 60, "offer", "U3"),
    ],
)
def test_each_option_sets_one_price_for_the_whole_event(settings, expected, basis, unit):
    pricing = price(EVENT, "p78+p138", settings, market=45)
    start_at = datetime(2024, 1, 10, 9, 30, tzinfo=UTC)
    reported = pricing.deemed_offers.select(
        "settlement_period", "event_start_at", "deemed_price", "basis", "setting_unit"
    )
    assert reported.rows() == [(period, start_at, expected, basis, unit) for period in (20, 21)]
    assert pricing.stack.filter("demand_control_flag")["stack_price"].to_list() == [expected] * 2


def test_the_offer_is_tagged_and_averaged_like_any_other():
    pricing = price(EVENT, "p78+p138", market=45)
    # The 40 MWh of bids take the 5 unpriced, the 5 at 700, then 30 of the 70 tied at 150.
    assert left_after(pricing, "niv")[3:10] == pytest.approx([100, 20 * 4 / 7, 0, 0, 0, 0, 50 * 4 / 7])
    assert pricing.prices.select("system_buy_price", "net_imbalance_volume").rows()[1:] == [
        (pytest.approx((6000 + 40 * 150) / 140), 140),
        ((50 * 400 + 50 * 150) / 100, 100),
    ]
    assert pricing.prices["total_accepted_offer_volume"][2] == 100


def test_the_offer_bears_losses_and_can_be_arbitraged():
    rows = [offer(10, 60), demand_control(30, loss_multiplier=1.1), bid(10, 20)]
    pricing = price(rows, "p78+p138", {"deemed_price": "fixed", "deemed_fixed_price": "15"})
    assert left_after(pricing, "arbitrage") == [10, 20, 0]
    assert only(pricing)["system_buy_price"] == pytest.approx((600 + 22 * 15) / 32)


@pytest.mark.parametrize(
    ("rows", "market", "expected", "basis", "missing"),
    [
        ([adjustment(10, 70)], 45, 45, "market price", None),
        ([adjustment(10, 70)], None, 70, "imbalance price", "market index"),
        ([bid(10, 12)], None, 12, "imbalance price", "market index"),
    ],
)
def test_with_no_offer_the_price_is_the_markets_and_then_the_main_price(
    rows, market, expected, basis, missing
):
    pricing = price([*rows, demand_control(50)], "current+p138", market=market)
    assert pricing.deemed_offers.select("deemed_price", "basis").row(0) == (expected, basis)
    assert only(pricing)["missing_inputs"] == missing


def test_an_event_runs_over_midnight_and_a_break_starts_another():
    periods = [(date(2024, 1, 9), 48, 70), (date(2024, 1, 10), 1, 80), (date(2024, 1, 10), 3, 90)]
    rows = [
        action | {"settlement_date": day, "settlement_period": period}
        for day, period, cost in periods
        for action in (offer(10, cost), demand_control(5))
    ]
    assert price(rows, "p78+p138").deemed_offers["deemed_price"].to_list() == [70, 70, 90]


def test_a_price_held_from_before_the_call_is_kept():
    pricing = price([offer(10, 60), demand_control(10, 200)], "p78+p138")
    assert only(pricing)["system_buy_price"] == 130


def test_the_previous_period_is_missed_when_the_call_lacks_it():
    rows = [offer(10, 60), demand_control(10)]
    index = frame({"provider": "APXMIDP", "price": 40, "volume": 100})
    row = only(price(rows, "p78+p138", {"deemed_price": "previous-untagged"}, market_index=index))
    assert (row["system_buy_price"], row["missing_inputs"]) == (50, "previous period's actions")
