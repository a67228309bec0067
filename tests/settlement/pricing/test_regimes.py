"""The earlier regimes, on stacks worked by hand."""

from datetime import date

import pytest

from settlement.pricing import DERIVATION_CODES
from tests.settlement.pricing.builders import adjustment, bid, left_after, offer, only, outcome, price

SHORT = {"cadl_flag": True}
FLAGGED = {"so_flag": True}

# 1,100 MWh of offers against 250 of bids
STACK = [
    offer(600, 40),
    offer(380, 60),
    offer(19.5, 100),
    offer(0.5, 200),
    offer(100, 300, **SHORT),
    bid(200, 20),
    bid(50, 10),
]


@pytest.mark.parametrize(
    ("regime", "buy", "sell"),
    [
        # 250 - 180 = 70 MWh goes from each side, leaving 30 at 300 and 180 at 20. No adjusters.
        ("neta", (24000 + 22800 + 1950 + 100 + 9000) / 1030, 20),
        ("p10", (24000 + 22800 + 1950 + 9000) / 1029.5, 20),
        # The short offer is out, so the 70 MWh is 19.5 at 100 and 50.5 at 60.
        ("p18a", (24000 + 329.5 * 60) / 929.5 + 2, 19),
        # 245 MWh goes, leaving 154.5 at 60.
        ("neta-2002", (24000 + 154.5 * 60) / 754.5 + 2, 19),
        # NIV tagging takes the 100 unpriced, 19.5 at 100 and 130.5 at 60.
        ("p78", (24000 + 249.5 * 60) / 849.5 + 2, 35),
        ("p78-2005", (24000 + 249.5 * 60) / 849.5 + 2, 35),
        ("p205", (250.5 * 40 + 249.5 * 60) / 500 + 2, 35),
        ("p217a", (250.5 * 40 + 249.5 * 60) / 500 + 2, 35),
        ("p305", 62, 62),
    ],
)
def test_one_stack_under_each_regime(regime, buy, sell):
    assert outcome(price(STACK, regime, market=35, bpa=2, spa=-1))[:2] == pytest.approx((buy, sell))


@pytest.mark.parametrize(
    ("regime", "expected"),
    [
        ("p205", (60 * 40 + 60 * 60) / 120),  # the short offer is unpriced and the small one de minimis
        ("p217a", (60 * 40 + 60 * 60 + 30 * 52) / 150),  # RP = (60 × 60 + 40 × 40) / 100
        ("p305", 60),
        ("p305-2018", 60),
        ("current", 90),  # 0.5 MWh is no longer de minimis, and RP = (0.5 × 100 + 0.5 × 60) / 1 = 80
    ],
)
def test_flagged_volume_that_survives_niv_tagging(regime, expected):
    rows = [offer(60, 40), offer(60, 60), offer(0.5, 100), offer(30, 300, **SHORT)]
    assert only(price(rows, regime))["system_buy_price"] == pytest.approx(expected)


CODES = [
    ("p78", [offer(10, 50)], 40, (50, 40, "A"), (False, False)),
    ("p217a", [offer(10, 50)], 50, (50, 50, "A"), (False, False)),
    ("p78", [offer(10, 50)], 55, (50, 50, "B"), (False, False)),
    ("p78", [offer(10, 50)], None, (50, 50, "C"), (False, True)),
    ("p205", [offer(10, 50, **SHORT)], 40, (40, 40, "D"), (True, False)),
    ("p205", [offer(10, 50, **SHORT)], None, (0, 0, "E"), (True, True)),
    ("p78", [bid(10, 30)], 40, (40, 30, "F"), (False, False)),
    ("p217a", [bid(10, 30)], 30, (30, 30, "F"), (False, False)),
    ("p78", [bid(10, 30)], 25, (30, 30, "G"), (False, False)),
    ("p78", [bid(10, 30)], None, (30, 30, "H"), (True, False)),
    ("p78", [adjustment(-10, None)], 40, (40, 40, "I"), (False, True)),
    ("p78", [adjustment(-10, None)], None, (0, 0, "J"), (True, True)),
    ("p78", [offer(10, 50), bid(10, 30)], 40, (40, 40, "K"), (True, True)),
    ("p217a", [], None, (0, 0, "L"), (True, True)),
    ("p305", [bid(10, 30)], 40, (30, 30, "N"), (False, False)),
    ("p305", [offer(10, 50)], 40, (50, 50, "P"), (False, False)),
]


@pytest.mark.parametrize(("regime", "rows", "market", "expected", "defaulted"), CODES)
def test_derivation_codes(regime, rows, market, expected, defaulted):
    pricing = price(rows, regime, market=market)
    assert outcome(pricing) == expected
    assert pricing.prices.select("buy_price_defaulted", "sell_price_defaulted").row(0) == defaulted


def test_every_derivation_code_is_reached_and_described():
    assert {expected[2] for *_, expected, _ in CODES} == set(DERIVATION_CODES)


def test_the_reverse_price_is_compared_with_the_main_price_after_its_adjuster():
    assert outcome(price([offer(10, 50)], "p78", market=52, bpa=3)) == (53, 52, "A")


@pytest.mark.parametrize(("regime", "expected"), [("p205", 40), ("p217a", (400 + 900 + 50) / 21)])
def test_before_p217a_one_short_acceptance_unprices_its_units_whole_period(regime, expected):
    rows = [offer(10, 40), offer(10, 90, source_id="A"), offer(1, 50, source_id="A", **SHORT)]
    row = only(price(rows, regime))
    assert (row["system_buy_price"], row["net_imbalance_volume"]) == (pytest.approx(expected), 21)


def test_an_acceptances_so_flag_means_nothing_before_p217a():
    assert only(price([offer(10, 40), offer(10, 90, **FLAGGED)], "p205"))["system_buy_price"] == 65


def test_niv_tagging_takes_unpriced_acceptances_then_system_bsad_then_priced_volume():
    rows = [offer(10, 40), adjustment(10, 1, **FLAGGED), offer(10, 2, **SHORT), bid(14, 5)]
    assert left_after(price(rows, "p78"), "niv") == [10, 6, 0, 0]


def test_itemised_bsad_is_netted_and_escapes_de_minimis_and_arbitrage():
    energy = [adjustment(59.5, 30), adjustment(0.5, 30), adjustment(-20, 50)]
    system = [adjustment(5, None), adjustment(-15, 70, **FLAGGED)]
    pricing = price([*energy, *system, offer(40, 25), bid(2, 24)], "p78")

    # Energy nets to 40 MWh at (1,800 + 1,000) / 80 = £35, and system to a sale of 10.
    assert left_after(pricing, "arbitrage") == pytest.approx([59.5 * 2 / 3, 0.5 * 2 / 3, 0, 0, -10, 40, -2])
    # NIV tagging takes 12 MWh of the energy.
    assert only(pricing)["system_buy_price"] == pytest.approx((28 * 35 + 40 * 25) / 68)


def test_under_neta_energy_bsad_joins_each_average_whole():
    rows = [offer(20, 40), bid(20, 10), adjustment(5, 90), adjustment(-15, 30), adjustment(9, 999, **FLAGGED)]
    # Trade tagging leaves 5 MWh of the offer and of the bid.
    assert outcome(price(rows, "neta-2002")) == ((200 + 450) / 10, (50 + 450) / 20, None)


def test_each_date_of_a_call_gets_its_own_rules_and_the_stack_keeps_its_order():
    days = [date(2018, 11, 1), date(2003, 3, 10), date(2018, 10, 31), date(2003, 3, 11)]
    rows = [offer(volume, cost, settlement_date=day) for volume, cost in [(90, 40), (10, 90)] for day in days]
    pricing = price(rows, "in-force", periods=None)

    assert pricing.prices.select("settlement_date", "system_buy_price", "price_derivation_code").rows() == [
        (days[1], 45, None),
        (days[3], 45, "C"),
        (days[2], 50, "P"),
        (days[0], 90, "P"),
    ]
    assert left_after(pricing, "par") == [0, 90, 40, 90, 1, 10, 10, 10]
