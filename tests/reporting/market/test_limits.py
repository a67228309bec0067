import pytest

from reporting.market.datasets.balancing import EXPORT_LIMITS
from reporting.market.limits import resolve_limits
from tests.reporting.rows import at, table


def declared(start, end, levels, sequence, hour=1, unit="A"):
    return {
        "bm_unit": unit,
        "start_at": at(10, start),
        "end_at": at(10, end),
        "start_level": float(levels[0]),
        "end_level": float(levels[1]),
        "notification_sequence": sequence,
        "notified_at": at(hour),
    }


RAMP = declared(0, 30, (100, 40), 1)


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        pytest.param(
            declared(20, 30, (5, 5), 2), [(0, 20, 100, 40), (20, 30, 5, 5)], id="cut, not interpolated"
        ),
        pytest.param(
            declared(10, 20, (5, 5), 2),
            [(0, 10, 100, 40), (10, 20, 5, 5), (20, 30, 100, 40)],
            id="split in two",
        ),
        pytest.param(
            declared(20, 50, (5, 6), 0, hour=9), [(0, 30, 100, 40), (30, 50, 5, 6)], id="sequence first"
        ),
        pytest.param(declared(0, 30, (5, 5), 1, hour=2), [(0, 30, 5, 5)], id="then the later notification"),
        pytest.param(declared(40, 50, (5, 5), 2), [(0, 30, 100, 40), (40, 50, 5, 5)], id="a gap stays a gap"),
        pytest.param(
            declared(5, 9, (5, 5), 2, unit="B"), [(0, 30, 100, 40), (5, 9, 5, 5)], id="another unit"
        ),
        pytest.param(declared(10, 10, (5, 5), 2), [(0, 30, 100, 40)], id="no length"),
    ],
)
def test_overlapping_declarations(other, expected):
    for rows in ([RAMP, other], [other, RAMP]):
        resolved = resolve_limits(table(EXPORT_LIMITS, *rows).rows)
        segments = resolved.select("start_at", "end_at", "start_level", "end_level").rows()
        assert [(start.minute, end.minute, *levels) for start, end, *levels in segments] == expected
