from datetime import timedelta

import pytest
from polars.testing import assert_frame_equal

from reporting.database.frames import read_frame
from reporting.market.datasets.prices import STACK
from reporting.market.models.prices import StackAction
from tests.reporting.rows import action, at, store, table

pytestmark = pytest.mark.django_db

AWKWARD_ROWS = [
    action(0.1 + 0.2, 1e-300, 1, unit='a "quoted", \\N\r\n£ %s', so_flag=True, published_at=at(1)),
    action(
        2.77777777778e-07, -9999, 2, unit="", so_flag=False, published_at=at(1) + timedelta(microseconds=120)
    ),
    action(1, 1, 3, unit=None, so_flag=None, published_at=None),
    action(1, 1, 4, unit="\\.", so_flag=None, published_at=None),
]


def test_a_frame_comes_back_exactly_as_it_went_in():
    store(STACK, *AWKWARD_ROWS)
    stored = read_frame(StackAction.objects.order_by("settlement_period"), list(STACK.types))
    assert_frame_equal(stored, table(STACK, *AWKWARD_ROWS).rows, check_exact=True)


def test_the_orm_finds_what_was_written_in_bulk():
    store(STACK, *AWKWARD_ROWS)
    for row in AWKWARD_ROWS[:2]:
        found = StackAction.objects.filter(published_at=row["published_at"], source_id=row["source_id"])
        assert read_frame(found, ["volume"])["volume"].to_list() == [row["volume"]]


def test_one_column_keeps_its_missing_values():
    store(STACK, *AWKWARD_ROWS)
    flags = read_frame(StackAction.objects.order_by("settlement_period"), ["so_flag"])
    assert flags["so_flag"].to_list() == [True, False, None, None]


def test_no_rows_still_have_their_types():
    for queryset in (StackAction.objects.none(), StackAction.objects.all()):
        assert dict(read_frame(queryset, list(STACK.types)).schema) == STACK.types
