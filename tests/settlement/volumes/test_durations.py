import pytest

from tests.settlement.volumes.frames import UNIT, at, flat, volumes_of

# Each acceptance is (minute of issue, first point, last point).
CASES = {
    "alone": ([(0, 2, 9)], [7]),
    "touching counts": ([(0, 2, 9), (5, 9, 14)], [12, 12]),
    "a minute apart does not": ([(0, 2, 9), (5, 10, 14)], [7, 4]),
    "the relation chains": ([(0, 2, 9), (5, 8, 14), (9, 14, 20)], [18, 18, 18]),
    "one inside another": ([(0, 2, 40), (5, 8, 10), (9, 30, 32)], [38, 38, 38]),
    "a single point": ([(0, 2, 2)], [0]),
    # The first's window ends at minute 120; the second's starts at minute 30.
    "issued at the very end of the window": ([(29, 115, 122), (120, 122, 126)], [11, 4]),
    "issued a second after it": ([(29, 115, 122), (120 + 1 / 60, 122, 126)], [7, 4]),
    "issued at the very start of the window": ([(30, 115, 122), (120, 122, 126)], [11, 11]),
    "the window does not move along the chain": (
        [(0, 0, 80), (70, 80, 160), (150, 160, 170)],
        [160, 170, 90],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_continuous_duration(name):
    spans, expected = CASES[name]
    rows = [
        row for number, (issued, *span) in enumerate(spans) for row in flat(number, *span, 10, issued=issued)
    ]
    assert volumes_of([], [], rows).durations["continuous_minutes"].to_list() == expected


def test_units_do_not_chain_with_one_another():
    durations = volumes_of([], [], flat(1, 0, 5, 10) + flat(1, 5, 9, 10, bm_unit="T_Z")).durations
    assert durations.rows() == [(UNIT, 1, at(0), at(5), 5), ("T_Z", 1, at(5), at(9), 4)]
