import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from reporting.api.v1.selection import changed_by
from reporting.errors import CashoutError
from reporting.market.datasets import balancing, prices, system
from reporting.market.operations import store_tables
from reporting.runs.models import Run, Status
from tests.reporting import small_market
from tests.reporting.api.insights.markets import acceptance, moment
from tests.reporting.api.v1.callers import STRANGER, member_of
from tests.reporting.rows import DAY, NOW, action, price, store, table

pytestmark = pytest.mark.django_db


class Poller:
    def __init__(self, query=""):
        self.query = query
        self.cursor = STRANGER.body("changes?cursor=latest")["cursor"]

    def poll(self, kind):
        entries, has_more = [], True
        while has_more:
            feed = STRANGER.body(f"changes?cursor={self.cursor}{self.query}")
            entries, self.cursor, has_more = entries + feed[kind], feed["cursor"], feed["hasMore"]
        return entries

    def ids(self, kind):
        return [entry["id"] for entry in self.poll(kind)]


def test_an_entry_leads_to_exactly_the_rows_that_changed():
    store(prices.STACK, action(1, 10), action(2, 20), action(3, 30, period=2))
    store(balancing.ACCEPTANCES, acceptance(1, 0, 30, 100), acceptance(2, 0, 30, 100))
    poller = Poller()
    store(prices.STACK, action(3, 30, period=2))  # changes nothing
    store(prices.STACK, action(1, 15), action(3, 30, period=2))  # period 1 loses a row
    store(balancing.ACCEPTANCES, acceptance(1, 0, 30, 100), acceptance(2, 0, 30, 90))

    (stack,), (accepted,) = (load["changes"] for load in poller.poll("loads"))
    assert (stack["dataset"], stack["revised"], stack["firstDate"]) == ("stack", 1, "2024-07-01")
    assert STRANGER.values(stack["url"], "originalPrice", "standing") == [
        (10, False),
        (15, True),
        (20, False),
    ]
    assert STRANGER.values(accepted["url"], "levelTo", "standing") == [(100, False), (90, True)]
    assert poller.poll("loads") == []


def test_a_load_of_undated_rows_is_found_by_its_times():
    def measure(frequency, *minutes):
        return store(system.FREQUENCY, *({"measured_at": moment(n), "frequency": frequency} for n in minutes))

    loads = [measure(50.0, 0, 1, 2, 9), measure(49.0, 1, 3), measure(50.0, 0), measure(51.0, 4)]
    found = [STRANGER.values(f"datasets/frequency/history?load={load.id}", "frequency") for load in loads]
    assert found == [[50, 50, 50, 50], [50, 49, 49], [], [51]]
    assert ("measured_at__range", (moment(1), moment(3))) in changed_by(
        loads[1].id, system.FREQUENCY
    ).children


def test_a_private_load_is_announced_without_its_figures():
    small_market.store_small_market()
    poller = Poller("&dataset=metered-volumes")
    store(prices.SYSTEM_PRICES, price(1.0))
    small_market.correct_the_meters()
    ((change,),) = (load["changes"] for load in poller.poll("loads"))
    assert (change["revised"], change["firstDate"]) == (None, None)
    assert member_of("BIRCH").values(change["url"], "meteredVolume") == [100, 103]


def test_runs_are_announced_once_in_whatever_order_they_finish():
    load = store(prices.SYSTEM_PRICES, price(1.0))

    def start(**columns):
        dates = {"first_date": DAY, "last_date": DAY, "started_at": NOW}
        return Run.objects.create(in_force=True, as_of_load=load, **dates, **columns).id

    def finish(*ids, status=Status.COMPLETE):
        Run.objects.filter(id__in=ids).update(status=status, finished_at=NOW)

    slow, done = start(), start(status=Status.COMPLETE)
    poller = Poller("&limit=1")
    failing, *quick = (start() for _ in range(3))
    finish(*quick)
    assert poller.ids("runs") == quick
    finish(failing, status=Status.FAILED)
    assert poller.ids("runs") == [failing]
    finish(slow)
    assert poller.ids("runs") == [slow]
    assert poller.ids("runs") == []
    assert poller.cursor == f"{load.id}-{quick[-1]}"
    assert done in [run["id"] for run in STRANGER.body("changes")["runs"]]


def test_a_bad_cursor_is_refused():
    assert STRANGER.refusal("changes?cursor=yesterday") == (400, "invalid")
    assert STRANGER.refusal("changes?cursor=7-0") == (409, "cursor_ahead")


@pytest.mark.django_db(transaction=True)
def test_a_poller_beside_racing_loads_misses_nothing_and_sees_nothing_twice():
    """Each load dawdles after taking its id, so that without the lock later ids would commit first."""

    def dawdling(period):
        yield table(prices.SYSTEM_PRICES, price(1.0, period))
        time.sleep(random.Random(period).choice([0, 0, 0.15]))
        if period % 6 == 0:
            raise CashoutError("rolled back")

    def load(period):
        try:
            return store_tables(dawdling(period), source="a test", sha256="", now=NOW).id
        except CashoutError:
            return None
        finally:
            connection.close()

    poller, seen = Poller("&limit=2"), []
    with ThreadPoolExecutor(4) as pool:
        loading = [pool.submit(load, period) for period in range(1, 19)]
        while not all(each.done() for each in loading):
            seen += poller.poll("loads")
    assert len(seen) > 1
    seen += poller.poll("loads")

    assert [entry["id"] for entry in seen] == sorted(filter(None, (each.result() for each in loading)))
    periods = [STRANGER.values(entry["changes"][0]["url"], "settlementPeriod") for entry in seen]
    assert sorted(periods) == [[period] for period in range(1, 19) if period % 6]
