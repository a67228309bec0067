import pytest

from settlement.errors import InputError
from tests.settlement.volumes.frames import UNIT, acceptance, flat, levels, pair, volumes_of

FAULTS = {
    "08:20:00 UTC has a segment that ends before it starts": (levels([(20, 1), (10, 1)]), [], []),
    "acceptance 4 at 2024-01-10 08:09:00 UTC has a segment that ends before": ([], [], flat(4, 9, 3, 1)),
    "08:00:30 UTC has a point that is not on a whole minute": ([], [], flat(1, 0.5, 9, 1)),
    "pair 1 at 2024-01-10 08:00:00 UTC has a point that is not": ([], pair(1, [(0, 1), (9.5, 1)]), []),
    "08:00:00 UTC has segments that overlap and disagree": (levels(1) + levels(2), [], []),
    "08:05:00 UTC has segments that overlap and disagree": ([], [], flat(1, 0, 9, 1) + flat(1, 5, 20, 2)),
    "08:04:00 UTC has segments that overlap": ([], [], flat(1, 0, 9, 1) + acceptance(1, [(4, 1), (4, 7)])),
    "pair 0 at 2024-01-10 08:00:00 UTC cannot exist": ([], pair(0, 5), []),
    "pair -1 at 2024-01-10 08:00:00 UTC has a level whose sign": ([], pair(-1, 5), []),
    "more than one offer price": ([], pair(1, 5, offer=60) + pair(1, 5, offer=61), []),
    "more than one bid price": ([], pair(1, [(0, 5), (9, 5)], bid=1) + pair(1, [(9, 5), (30, 5)]), []),
    "more than one acceptance time": ([], [], flat(1, 0, 5, 1, issued=-1) + flat(1, 5, 9, 1, issued=-2)),
    "08:30:00 UTC lies outside its settlement period": (levels([(30, 1), (60, 1)]), [], []),
    "no period 49 on 2024-01-10, which has 48": ([levels(1)[0] | {"settlement_period": 49}], [], []),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_names_the_unit_and_the_time(message):
    with pytest.raises(InputError, match=f"{UNIT}.*{message}"):
        volumes_of(*FAULTS[message])


def test_a_flag_on_any_segment_flags_the_acceptance():
    volumes = volumes_of(levels(0), [], flat(1, 0, 9, 6) + flat(1, 9, 20, 6, so_flag=True))
    assert volumes.accepted["so_flag"].to_list() == [True]
