"""Rows that come in pieces, or under a changing identity."""

import pytest

from reporting.market.datasets.balancing import PHYSICAL_NOTIFICATIONS
from reporting.market.datasets.interventions import DEMAND_CONTROL_ESTIMATES
from reporting.market.datasets.prices import ADJUSTMENTS, STACK
from reporting.market.datasets.units import UNITS
from reporting.market.queries import read_history, read_rows
from tests.reporting.rows import action, at, store

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("files", "standing", "kept"),
    [
        pytest.param([{2: 20}, {1: 10}], [10, 20], 2, id="an action a message"),
        pytest.param([{1: 10}, {2: 20}, {1: 10}], [10, 20], 2, id="one message again"),
        pytest.param([{1: 10}, {2: 20}, {2: 21}], [10, 21], 3, id="one message revised"),
        pytest.param([{1: 10}, {2: 20}, {1: 10, 2: 20}], [10, 20], 2, id="the pieces, then the whole"),
        pytest.param([{1: 10, 2: 20}, {1: 10}], [10], 3, id="a shorter whole"),
        pytest.param([{1: 10, 2: 20}, {3: 30}, {1: 11}], [11], 4, id="a shorter whole after pieces"),
    ],
)
def test_actions_with_no_time_of_publication(files, standing, kept):
    for volumes in files:
        store(
            ADJUSTMENTS, *({"adjustment_number": number, "volume": each} for number, each in volumes.items())
        )
    assert sorted(read_rows(ADJUSTMENTS)["volume"]) == standing
    assert read_history(ADJUSTMENTS).height == kept


def test_a_later_run_of_a_stack_is_no_piece_of_the_earlier():
    store(STACK, action(1, 50, sequence_number=1, published_at=at(1)))
    store(STACK, action(2, 50, sequence_number=2, published_at=at(1)))
    assert sorted(read_rows(STACK)["volume"]) == [1, 2]
    store(STACK, action(3, 50, sequence_number=3, published_at=at(2)))
    assert read_rows(STACK)["volume"].to_list() == [3]


def test_a_revision_that_spans_periods_supersedes_those_that_it_lacks():
    estimate = {"event_id": "A", "volume": 5}
    store(DEMAND_CONTROL_ESTIMATES, *(estimate | {"settlement_period": period} for period in (1, 2, 3)))
    store(DEMAND_CONTROL_ESTIMATES, estimate | {"settlement_period": 2})
    assert read_rows(DEMAND_CONTROL_ESTIMATES)["settlement_period"].to_list() == [2]


def segment(start, end, bm_unit="T_ALDER-1"):
    times = {"start_at": at(10, start), "end_at": at(10, end), "settlement_period": 23}
    return {"bm_unit": bm_unit, "national_grid_bm_unit": "ALDER-1", "start_level": 5, "end_level": 5, **times}


def test_a_window_that_opens_within_a_period_leaves_the_rest_of_its_notification():
    store(PHYSICAL_NOTIFICATIONS, segment(0, 10), segment(10, 30))
    store(PHYSICAL_NOTIFICATIONS, segment(10, 30))
    assert read_history(PHYSICAL_NOTIFICATIONS).height == read_rows(PHYSICAL_NOTIFICATIONS).height == 2
    store(PHYSICAL_NOTIFICATIONS, segment(0, 30))
    assert read_rows(PHYSICAL_NOTIFICATIONS).height == 1


def test_a_unit_that_gains_an_elexon_id_is_one_unit():
    for elexon_id in (None, "T_ALDER-1"):
        store(UNITS, {"national_grid_bm_unit": "ALDER-1", "bm_unit": elexon_id})
        store(PHYSICAL_NOTIFICATIONS, segment(0, 30, elexon_id))
    assert read_rows(UNITS)["bm_unit"].to_list() == ["T_ALDER-1"]
    assert read_rows(PHYSICAL_NOTIFICATIONS)["bm_unit"].to_list() == ["T_ALDER-1"]


def test_a_register_with_fewer_columns_keeps_the_others_details():
    store(UNITS, {"bm_unit": "T_ALDER-1", "lead_party": "FIRST"})
    store(UNITS, {"bm_unit": "T_ALDER-1", "national_grid_bm_unit": "ALDER-1", "fuel_type": "WIND"})
    store(UNITS, {"bm_unit": "T_ALDER-1", "lead_party": "SECOND"})
    columns = ["national_grid_bm_unit", "fuel_type", "lead_party"]
    assert read_rows(UNITS, columns=columns).rows() == [("ALDER-1", "WIND", "SECOND")]


def test_a_register_with_no_column_for_a_flag_leaves_it_set():
    store(UNITS, {"bm_unit": "T_ALDER-1", "lead_party": "FIRST", "credit_qualifying": True})
    store(UNITS, *({"bm_unit": unit, "lead_party": "SECOND"} for unit in ("T_ALDER-1", "T_NEW-1")))
    assert sorted(read_rows(UNITS, columns=["bm_unit", "lead_party", "credit_qualifying"]).rows()) == [
        ("T_ALDER-1", "SECOND", True),
        ("T_NEW-1", "SECOND", False),
    ]
