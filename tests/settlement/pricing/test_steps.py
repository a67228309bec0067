"""Today's steps, on stacks worked by hand."""

import pytest

from tests.settlement.pricing.builders import adjustment, bid, left_after, offer, only, outcome, price

A = {"source_id": "A"}
FLAGGED = {"so_flag": True}


@pytest.mark.parametrize(
    ("rows", "left"),
    [
        pytest.param([offer(0.09, 50), offer(0.1, 60)], [0, 0.1], id="exactly DMAT survives"),
        pytest.param([offer(0.06, 50, **A), offer(0.05, 50, **A)], [0.06, 0.05], id="a pair is totalled"),
        pytest.param([offer(1 / 30, 50, **A)] * 3, [1 / 30] * 3, id="thirds of DMAT"),
        pytest.param([offer(0.01, 50, **A)] * 10, [0.01] * 10, id="tenths, whose float sum falls short"),
        pytest.param([offer(0.0999999, 50)], [0], id="a tenth of a watt-hour short"),
        pytest.param([offer(5, 50, **A), offer(2.8e-7, 50, **A)], [5, 2.8e-7], id="a speck on a large pair"),
        pytest.param([offer(0.06, 50, **A), offer(0.06, 60, **A, pair_number=2)], [0, 0], id="two pairs"),
        pytest.param([offer(5, 50, **A), bid(0.06, 40, **A, pair_number=1)], [5, 0], id="an undoing bid"),
        pytest.param([adjustment(0.06, 50, **A)] * 2, [0, 0], id="adjustment actions stand alone"),
        pytest.param([offer(0.06, 50, source_id=None)] * 2, [0, 0], id="so do offers with no unit"),
    ],
)
def test_de_minimis(rows, left):
    pricing = price(rows)
    assert left_after(pricing, "dmat") == left
    assert only(pricing)["net_imbalance_volume"] == pytest.approx(sum(left), abs=1e-9)


@pytest.mark.parametrize(
    ("rows", "left"),
    [
        pytest.param([offer(10, 30), bid(4, 29.99)], [10, -4], id="no overlap"),
        pytest.param([offer(10, 30), bid(4, 30)], [6, 0], id="equal prices cancel"),
        pytest.param([offer(10, 0.3), adjustment(-4, 0.1 + 0.2 - 1e-16)], [6, 0], id="equal but for dust"),
        pytest.param([offer(10, 20, **FLAGGED), bid(4, 30, cadl_flag=True)], [6, 0], id="flags take part"),
        pytest.param([adjustment(10, None), adjustment(-4, None), bid(1, 99)], [10, -4, -1], id="NULL"),
        # 8 of the 40 MWh at £20 go: a fifth of each.
        pytest.param([offer(10, 20), offer(30, 20), bid(8, 25)], [8, 24, 0], id="a tie at the cut"),
        # The bid at 40 takes 5 at 10 and 2 at 30. The bid at 20 is then below every offer.
        pytest.param([offer(5, 10), offer(5, 30), bid(7, 40), bid(9, 20)], [0, 3, 0, -9], id="a ladder"),
    ],
)
def test_arbitrage(rows, left):
    assert left_after(price(rows), "arbitrage") == pytest.approx(left)


def test_equal_prices_need_not_cancel():
    pricing = price([offer(10, 30), bid(4, 30), bid(1, 31)], settings={"equal_price_arbitrage": "false"})
    assert left_after(pricing, "arbitrage") == [9, -4, 0]


@pytest.mark.parametrize(
    ("rows", "flags"),
    [
        pytest.param(
            [offer(1, 50), *(offer(1, p, **FLAGGED) for p in (49, 50, 51))], [0, 0, 0, 1], id="buys"
        ),
        pytest.param(
            [bid(1, 50), *(bid(1, p, cadl_flag=True) for p in (49, 50, 51))], [0, 1, 0, 0], id="sells"
        ),
        pytest.param([offer(1, 50), adjustment(1, None)], [0, 1], id="NULL with no flag"),
        pytest.param([offer(1, 50), offer(1, 60, emergency_flag=True)], [0, 1], id="emergency"),
        pytest.param([offer(0.05, 90), offer(1, 60, **FLAGGED)], [0, 1], id="de minimis cannot unflag"),
        pytest.param([offer(2, 5, **FLAGGED), offer(1, 5), bid(3, 6)], [0, 0, 0], id="arbitraged away"),
    ],
)
def test_classification(rows, flags):
    assert price(rows).stack["second_stage_flag"].to_list() == flags


@pytest.mark.parametrize(
    ("rows", "left"),
    [
        pytest.param([offer(10, 50), offer(10, 60)], [10, 10], id="one side"),
        pytest.param([offer(10, 50), offer(10, 60), bid(14, 20)], [6, 0, 0], id="short"),
        pytest.param([bid(10, 20), bid(10, 10), offer(14, 50)], [-6, 0, 0], id="long"),
        pytest.param([offer(10, 60), offer(30, 60), bid(20, 20)], [5, 15, 0], id="a tie at the cut"),
        pytest.param(
            [
                offer(5, 50),
                offer(10, 70, **FLAGGED),
                offer(20, 90, **FLAGGED),
                adjustment(10, None),
                bid(20, 1),
            ],
            [5, 5, 10, 5, 0],
            id="flagged actions are one tie",
        ),
    ],
)
def test_niv_tagging(rows, left):
    assert left_after(price(rows), "niv") == pytest.approx(left)


def test_dust_at_the_niv_cut_leaves_no_flagged_volume_to_reprice():
    pricing = price([offer(5, 50), offer(1, 900, **FLAGGED), *[bid(1 / 3, 10)] * 3])
    assert left_after(pricing, "niv") == [5, 0, 0, 0, 0]
    assert only(pricing)["replacement_price"] is None


@pytest.mark.parametrize(
    ("rows", "left", "expected"),
    [
        pytest.param([offer(10, 50), offer(0.25, 90)], [0.75, 0.25], 60, id="37.5 + 22.5"),
        pytest.param([bid(10, 50), bid(0.25, -10)], [-0.75, -0.25], 35, id="37.5 - 2.5"),
        pytest.param([offer(0.2, 50), offer(0.3, 100)], [0.2, 0.3], 80, id="less than PAR: 40 / 0.5"),
        pytest.param([offer(3, 70), offer(1, 70), offer(5, 10)], [0.75, 0.25, 0], 70, id="a tie at the cut"),
        pytest.param([*[offer(1 / 3, 70)] * 3, offer(5, -9999)], [*[1 / 3] * 3, 0], 70, id="dust at the cut"),
    ],
)
def test_par_tagging(rows, left, expected):
    pricing = price(rows)
    assert left_after(pricing, "par") == left
    assert outcome(pricing)[:2] == (expected, expected)


def test_the_replacement_price_has_no_loss_weights_and_the_stack_is_ranked_again():
    rows = [offer(0.5, 100, loss_multiplier=0.5), offer(9, 60), offer(2, 500, **FLAGGED, loss_multiplier=0.9)]
    pricing = price(rows)

    # RP = (0.5 × 100 + 0.5 × 60) / 1 = 80, which now ranks below the offer at 100.
    assert (only(pricing)["replacement_price"], only(pricing)["replacement_price_reference_volume"]) == (
        80,
        1,
    )
    assert pricing.stack["final_price"].to_list() == [100, 60, 80]
    assert pricing.stack["repriced_indicator"].to_list() == [False, False, True]
    assert left_after(pricing, "par") == [0.5, 0, 0.5]
    assert left_after(pricing, "tlm") == [0.25, 0, 0.45]
    assert pricing.stack["tlm_adjusted_cost"].to_list() == [25, 0, 36]
    assert only(pricing)["system_buy_price"] == pytest.approx(61 / 0.7)


def test_a_repriced_action_ties_with_the_one_that_gave_its_price():
    pricing = price([adjustment(3, 1202.18 / 32.5), adjustment(1, None)])
    assert left_after(pricing, "par") == [0.75, 0.25]
