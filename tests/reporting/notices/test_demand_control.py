from datetime import date

import pytest
from django.core.exceptions import PermissionDenied

from reporting.errors import CashoutError
from reporting.market.datasets.prices import STACK
from reporting.market.queries import is_simulated
from reporting.notices.demand_control import enter_event, event_effect
from reporting.notices.models import DemandControlEntry
from reporting.notices.queries import read_board
from reporting.notices.steps import Role
from reporting.runs.queries import read_prices
from tests.reporting.notices.builders import member_of, store_event
from tests.reporting.rows import NOW, action, at, settle, store

pytestmark = pytest.mark.django_db

EVE = date(2024, 6, 30)


def enter(role=Role.SYSTEM_OPERATOR, **changes):
    fields = {"event_id": "E1", "start_at": at(23, 10, EVE), "end_at": at(23, 40, EVE), "level": 600.0}
    enter_event(DemandControlEntry(**fields | {"gsp_groups": "_C"} | changes), user=member_of(role), now=NOW)


def store_stack(**options):
    store(STACK, action(10, 90), action(10, 70, unit="T_BIRCH-1"), action(10, 60, period=2), **options)


def buy_prices(rules="in-force"):
    return read_prices(settle(rules=rules).days.all())["system_buy_price"].to_list()


@pytest.mark.parametrize("make_event", [store_event, enter])
def test_an_event_has_its_prompt_report_and_feeds_runs_under_either_rule(client, make_event):
    store_stack()
    make_event()
    (row,) = client.get("/api/v1/demand-control").json()["data"]
    # 600 MW for 20 minutes and then 10. P138 holds the first period's dearest offer for the whole event.
    assert [period["volume"] for period in row["periods"]] == [200, 100]
    assert (row["gspGroups"], row["volume"], row["deemedPrice"], row["settingUnit"]) == (
        ["_C"],
        300,
        90,
        "T_ALDER-1",
    )
    assert row["source"] == ("site" if make_event is enter else "elexon")
    assert (buy_prices(), buy_prices("p138")) == ([6000, 6000], [90, 90])
    effect = event_effect(read_board().events[0])
    assert effect.select("buy_price_without", "buy_price_with").rows() == [(90, 6000), (60, 6000)]


def test_an_event_is_revised_and_withdrawn_in_a_simulated_database_too():
    store_stack(simulated=True)
    enter(level=None, estimates="40 0")
    assert event_effect(read_board().events[0])["volume"].to_list() == [40, 0]
    enter(level=60.0)
    assert event_effect(read_board().events[0])["volume"].to_list() == [20, 10]
    enter(withdrawn=True)
    assert (read_board().events, buy_prices(), is_simulated()) == ([], [90, 60], True)
    assert DemandControlEntry.objects.count() == 3


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"end_at": at(23, 0, EVE)}, "not after the start"),
        ({"end_at": at(0, 0, date(2025, 7, 1))}, "at most 7 days"),
        ({"level": None}, "in MW, or an estimate"),
        ({"level": -1.0}, "negative"),
        ({"gsp_groups": "London"}, "GSP Groups"),
        ({"estimates": "40"}, "2 periods"),
        ({"estimates": "40 lots"}, "are numbers"),
        ({"estimates": "40 nan"}, "finite"),
        ({"withdrawn": True}, "none can be withdrawn"),
    ],
)
def test_a_faulty_entry_is_refused_whole(changes, cause):
    with pytest.raises(CashoutError, match=cause):
        enter(**changes)
    assert (read_board().events, DemandControlEntry.objects.count()) == ([], 0)


def test_only_the_system_operator_enters_one():
    with pytest.raises(PermissionDenied):
        enter(Role.SETTLEMENT_ADMINISTRATOR)
