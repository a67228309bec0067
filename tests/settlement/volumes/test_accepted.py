"""Cases worked by hand. MW-minutes over 60 are MWh."""

from datetime import UTC, date, datetime

import pytest

from settlement.volumes import accept_volumes
from tests.settlement.volumes.frames import UNIT, acceptance, flat, levels, pair, period_frame, volumes_of

# Each case: the PN, the pairs, the acceptances, and {(acceptance, pair): (offer MWh, bid MWh)}.
CASES = {
    # Over FPN the acceptance is 150 MW to 08:10, then falls to 0 at 08:25, passing 90 MW at 08:16.
    # Pair 1: 90 × 16 + 90 × 9 / 2 = 1845. Pair 2: 60 × 10 + 60 × 6 / 2 = 780.
    "the diagram of P79's definition report": (
        levels([(0, 100), (10, 400), (30, 400)]),
        pair(1, 90) + pair(2, 75) + pair(3, 75) + pair(4, 75),
        acceptance(1, [(0, 250), (10, 550), (25, 400), (30, 400)]),
        {(1, 1): (30.75, 0), (1, 2): (13, 0)},
    ),
    # 120 MW for 30 minutes, then 90 MW of it is taken back for 20.
    "undoing an offer is a bid on the same pair": (
        levels(100),
        pair(1, 200),
        flat(1, 0, 30, 220) + flat(2, 10, 30, 130),
        {(1, 1): (60, 0), (2, 1): (0, -30)},
    ),
    "undoing through FPN reaches the other side": (
        levels(100),
        pair(1, 200) + pair(-1, -100),
        flat(1, 0, 30, 40) + flat(2, 0, 30, 120),
        {(1, -1): (0, -30), (2, -1): (30, 0), (2, 1): (10, 0)},
    ),
    # The third is measured from the second for 10 minutes (30 MW) and from the first for 10 more (90 MW).
    "the unit reverts to an earlier acceptance": (
        levels(0),
        pair(1, 200),
        flat(1, 0, 30, 60) + flat(2, 0, 10, 120) + flat(3, 0, 20, 150),
        {(1, 1): (30, 0), (2, 1): (10, 0), (3, 1): (20, 0)},
    ),
    "time of issue decides the order, not the number": (
        levels(0),
        pair(1, 200),
        flat(1, 0, 30, 60, issued=-5) + flat(2, 0, 30, 100, issued=-9),
        {(2, 1): (50, 0), (1, 1): (0, -20)},
    ),
    "the number decides between two issued at once": (
        levels(0),
        pair(1, 200),
        flat(2, 0, 30, 100, issued=-5) + flat(1, 0, 30, 60, issued=-5),
        {(1, 1): (30, 0), (2, 1): (20, 0)},
    ),
    # Two triangles, each 60 MW high and half a minute long.
    "one pair has both volumes where acceptances cross inside a minute": (
        levels(0),
        pair(1, 200),
        flat(1, 0, 1, 60) + acceptance(2, [(0, 0), (1, 120)]),
        {(1, 1): (1, 0), (2, 1): (0.25, -0.25)},
    ),
    "the top pair stretches when FPN is zero": (
        levels(0),
        pair(1, 20),
        flat(1, 0, 30, 60),
        {(1, 1): (30, 0)},
    ),
    "the bottom pair stretches when FPN is zero": (
        levels(0),
        pair(-1, -20),
        flat(1, 0, 30, -60),
        {(1, -1): (0, -30)},
    ),
    "a new top pair is made when FPN is negative": (
        levels(-10),
        pair(1, 20),
        flat(1, 0, 30, 50),
        {(1, 1): (10, 0), (1, 2): (20, 0)},
    ),
    "a new bottom pair is made when FPN is positive": (
        levels(100),
        pair(-1, -20) + pair(-2, -20),
        flat(1, 0, 30, 0),
        {(1, -1): (0, -10), (1, -2): (0, -10), (1, -3): (0, -30)},
    ),
    "pairs 1 and -1 are made when there are none": (
        levels(100),
        [],
        flat(1, 0, 10, 160) + flat(2, 20, 30, 70),
        {(1, 1): (10, 0), (2, -1): (0, -5)},
    ),
    "a pair of no width can be the one that stretches": (
        levels(0),
        pair(1, 20) + pair(2, 0),
        flat(1, 0, 30, 60),
        {(1, 1): (10, 0), (1, 2): (20, 0)},
    ),
    # FPN is negative for a quarter of the minute. 240 MW lie beyond the pair throughout.
    "FPN crosses zero inside a minute": (
        levels([(0, -10), (1, 30)]),
        pair(1, 60),
        acceptance(1, [(0, 290), (1, 330)]),
        {(1, 1): (1 + 3, 0), (1, 2): (1, 0)},
    ),
    # Pair 1 reaches 60 MW at 08:15, so pair 2 has a triangle of 60 × 15 / 2 = 450.
    "a pair widens through the period": (
        levels(0),
        pair(1, [(0, 0), (30, 120)]) + pair(2, 100),
        flat(1, 0, 30, 60),
        {(1, 1): (22.5, 0), (1, 2): (7.5, 0)},
    ),
    "pair numbers may skip": (
        levels(-10),
        pair(1, 20) + pair(3, 20),
        flat(1, 0, 30, 50),
        {(1, 1): (10, 0), (1, 3): (10, 0), (1, 4): (10, 0)},
    ),
    "steps, in FPN and in the acceptance": (
        levels([(0, 0), (10, 0), (10, 60), (30, 60)]),
        pair(1, 200),
        acceptance(1, [(0, 60), (20, 60), (20, 180), (30, 180)]),
        {(1, 1): (10 + 20, 0)},
    ),
    # FPN is 0 for 10 minutes, then 60 MW to the end: 120 × 10 + 60 × 20.
    "FPN is zero before its first point and holds after its last": (
        levels([(10, 60), (15, 60)]),
        pair(1, 200),
        flat(1, 0, 30, 120),
        {(1, 1): (40, 0)},
    ),
    # 60 × 10 + 90 × 10 + 120 × 10
    "a missing middle segment is a straight line": (
        levels(0),
        pair(1, 200),
        flat(1, 0, 10, 60) + flat(1, 20, 30, 120),
        {(1, 1): (45, 0)},
    ),
    "segments that overlap and agree count once": (
        levels(0),
        pair(1, 200),
        flat(1, 0, 20, 60) + flat(1, 5, 10, 60) + flat(1, 15, 30, 60),
        {(1, 1): (30, 0)},
    ),
    "an acceptance of one point has no volume": (levels(0), pair(1, 200), flat(1, 5, 5, 60), {}),
    "rounding error makes no row": (
        levels([(0, 0.1), (30, 1000.3)]),
        pair(1, 200) + pair(-1, -200),
        acceptance(1, [(0, 0.1), (10, 333.5), (21, 700.24), (30, 1000.3)]),
        {},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_volumes(name):
    *inputs, expected = CASES[name]
    rows = volumes_of(*inputs).accepted.select(
        "acceptance_number", "pair_number", "offer_volume", "bid_volume"
    )
    assert {row[:2]: pytest.approx(row[2:]) for row in rows.rows()} == expected
    assert rows.height == len(expected)


def test_rows_carry_prices_and_flags_and_an_unsubmitted_pair_is_free():
    volumes = volumes_of(levels(-10), pair(1, 20, offer=70, bid=65), flat(7, 0, 6, 50, so_flag=True))
    assert volumes.accepted.rows() == [
        (date(2024, 1, 10), 17, UNIT, 7, 1, pytest.approx(2), 0, 70, 65, True, False, False, 6),
        (date(2024, 1, 10), 17, UNIT, 7, 2, pytest.approx(4), 0, 0, 0, True, False, False, 6),
    ]
    assert volumes.notified.rows() == [(date(2024, 1, 10), 17, UNIT, -5)]


@pytest.mark.parametrize(
    ("origin", "periods"),
    [
        ((2024, 1, 10, 23, 30), [(10, 48), (11, 1)]),
        ((2024, 6, 2, 22, 30), [(2, 48), (3, 1)]),  # midnight in summer
        ((2024, 3, 31, 0, 30), [(31, 2), (31, 3)]),  # the clocks go forward
        ((2024, 3, 31, 22, 30), [(31, 46), (1, 1)]),
        ((2023, 10, 29, 0, 30), [(29, 4), (29, 5)]),  # the clocks go back
        ((2023, 10, 29, 23, 30), [(29, 50), (30, 1)]),
    ],
)
def test_an_acceptance_spans_periods(origin, periods):
    origin = datetime(*origin, tzinfo=UTC)
    volumes = volumes_of(
        levels(0, origin=origin) + levels(30, period=1, origin=origin),
        pair(1, 200, offer=50, origin=origin) + pair(1, 200, offer=80, period=1, origin=origin),
        acceptance(1, [(20, 60), (40, 180)], origin=origin),
    )
    rows = volumes.accepted.select(
        "settlement_date", "settlement_period", "offer_volume", "offer_price"
    ).rows()
    assert [(day.day, period) for day, period, _, _ in rows] == periods
    # Ten minutes at a mean of 90 MW, then ten at a mean of 150 less an FPN of 30.
    assert [row[2:] for row in rows] == [pytest.approx((15, 50)), pytest.approx((20, 80))]


def test_periods_limit_the_result_but_not_the_duration():
    inputs = levels(0) + levels(0, period=1), [], flat(1, -60, 90, 60)
    assert volumes_of(*inputs).accepted["settlement_period"].to_list() == [17, 18]
    limited = volumes_of(*inputs, periods=period_frame(1))
    assert limited.accepted.select("settlement_period", "continuous_minutes").rows() == [(18, 150)]
    assert limited.notified["settlement_period"].to_list() == [18]


def test_no_input_gives_empty_frames_of_the_usual_shape():
    empty, full = accept_volumes(None, None, None), volumes_of(levels(0), [], flat(1, 0, 30, 60))
    for name, frame in vars(empty).items():
        assert frame.is_empty()
        assert frame.schema == getattr(full, name).schema


GAP_CASES = {
    "an accepted unit with no PN": ([], pair(1, 9), flat(1, 0, 30, 6), [0], [(17, "physical notification")]),
    "an accepted unit with no pairs": (levels(0), [], flat(1, 0, 30, 6), [0], [(17, "bid-offer pairs")]),
    "an acceptance to zero hides its volume": (
        [],
        pair(-1, -9),
        flat(1, 0, 30, 0),
        [0],
        [(17, "physical notification")],
    ),
    "a PN either side": (levels(5) + levels(5, period=2), [], [], [1], [(18, "physical notification")]),
    "a hole outside the periods asked for": (levels(5) + levels(5, period=2), [], [], [0, 2], []),
    "one unit stops and another starts": (levels(5) + levels(5, period=2, bm_unit="T_Z"), [], [], [1], []),
    "an acceptance that ends as the period starts": ([], [], flat(1, -9, 0, 6), [0], []),
}


@pytest.mark.parametrize("name", GAP_CASES)
def test_gaps(name):
    *inputs, periods, expected = GAP_CASES[name]
    gaps = volumes_of(*inputs, periods=period_frame(*periods)).gaps
    assert gaps.select("settlement_period", "missing_input").rows() == expected
