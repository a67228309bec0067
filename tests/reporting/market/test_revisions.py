import pytest

from reporting.errors import CashoutError
from reporting.market.datasets.balancing import ACCEPTANCES
from reporting.market.datasets.prices import LOSS_OF_LOAD, STACK, SYSTEM_PRICES
from reporting.market.models.base import Load
from reporting.market.operations import store_tables
from reporting.market.queries import read_history, read_rows
from reporting.market.revisions import replay
from tests.reporting.rows import NOW, action, at, price, store, table

pytestmark = pytest.mark.django_db


def counts(load):
    return load.changes.values_list("new", "revised", "unchanged", "outdated").get()


@pytest.mark.parametrize(
    ("versions", "standing", "kept", "last_counts"),
    [
        pytest.param([(50, 1), (50, 1)], 50, 1, (0, 0, 1, 0), id="the same twice"),
        pytest.param([(50, None), (50, None)], 50, 1, (0, 0, 1, 0), id="the same twice, with no time"),
        pytest.param([(50, 1), (60, 2)], 60, 2, (0, 1, 0, 0), id="next-day rerun"),
        pytest.param([(60, 2), (50, 1)], 60, 2, (0, 0, 0, 1), id="the older one arrives late"),
        pytest.param([(50, 1), (60, 2), (50, 1)], 60, 2, (0, 0, 1, 0), id="the older one again"),
        pytest.param([(50, 1), (50, 3), (60, 2)], 50, 3, (0, 0, 0, 1), id="a re-issue moves the time on"),
        pytest.param([(50, None), (60, None), (50, None)], 50, 3, (0, 1, 0, 0), id="no time: load order"),
        pytest.param([(50, 1), (60, 1)], 60, 2, (0, 1, 0, 0), id="a tie: load order"),
        pytest.param([(50, 2), (60, None), (40, 1)], 60, 3, (0, 0, 0, 1), id="older than any time held"),
    ],
)
def test_which_version_stands(versions, standing, kept, last_counts):
    rows = [price(value, published_at=hour and at(hour)) for value, hour in versions]
    loads = [store(SYSTEM_PRICES, row) for row in rows]

    assert read_rows(SYSTEM_PRICES)["system_buy_price"].to_list() == [standing]
    assert read_history(SYSTEM_PRICES).height == kept
    assert counts(loads[-1]) == last_counts

    replayed = replay(SYSTEM_PRICES, [table(SYSTEM_PRICES, row) for row in rows])
    assert replayed.filter(replayed["superseded_by_id"].is_null())["system_buy_price"].to_list() == [standing]


def test_what_stood_at_each_load_can_be_read_back():
    first = store(SYSTEM_PRICES, price(50, published_at=at(2)))
    second = store(SYSTEM_PRICES, price(60, published_at=at(3)))
    late = store(SYSTEM_PRICES, price(40, published_at=at(1)))
    seen = [
        read_rows(SYSTEM_PRICES, as_of=point)["system_buy_price"].to_list()
        for point in (0, first.id, second.id, late.id)
    ]
    assert seen == [[], [50], [60], [60]]


def test_two_versions_in_one_file_are_both_kept():
    load = store(SYSTEM_PRICES, price(60, published_at=at(2)), price(50, published_at=at(1)))
    assert read_rows(SYSTEM_PRICES)["system_buy_price"].to_list() == [60]
    assert counts(load) == (1, 0, 0, 1)


def test_a_shorter_stack_supersedes_its_whole_side_and_no_other():
    store(STACK, action(10, 50), action(20, 60), action(-5, 30), action(7, 70, period=2))
    store(STACK, action(11, 50))
    assert sorted(read_rows(STACK)["volume"]) == [-5, 7, 11]


def test_row_order_is_no_revision():
    rows = [action(10, 50, sequence_number=1), action(20, 60, sequence_number=2)]
    store(STACK, *rows)
    assert counts(store(STACK, *reversed(rows))) == (0, 0, 2, 0)


def test_a_copy_with_fewer_columns_is_no_revision():
    store(SYSTEM_PRICES, price(50, price_derivation_code="P", published_at=at(1)))
    assert counts(store(SYSTEM_PRICES, price(50))) == (0, 0, 1, 0)
    assert read_rows(SYSTEM_PRICES)["price_derivation_code"].to_list() == ["P"]


def test_forecasts_stand_side_by_side():
    store(LOSS_OF_LOAD, {"probability": 0.2, "published_at": at(2)})
    store(LOSS_OF_LOAD, {"probability": 0.1, "published_at": at(1)})
    assert sorted(read_rows(LOSS_OF_LOAD)["probability"]) == [0.1, 0.2]


def segment(start, end, level=50.0, **columns):
    times = {"accepted_at": at(9), "start_at": at(10, start), "end_at": at(10, end)}
    return {
        "bm_unit": "T_ALDER-1",
        "acceptance_number": 7,
        "start_level": level,
        "end_level": level,
        **times,
        **columns,
    }


@pytest.mark.parametrize(
    ("second_file", "starts"),
    [
        pytest.param([segment(20, 40), segment(40, 50)], [0, 20, 40], id="the next window continues it"),
        pytest.param([segment(20, 40)], [0, 20], id="a window inside it"),
        pytest.param([segment(0, 15, level=30.0)], [0], id="other levels supersede all of it"),
        pytest.param([segment(0, 20, so_flag=True)], [0], id="other flags supersede all of it"),
    ],
)
def test_an_acceptance_split_between_files(second_file, starts):
    store(ACCEPTANCES, segment(0, 20), segment(20, 40))
    store(ACCEPTANCES, *second_file)
    assert sorted(read_rows(ACCEPTANCES)["start_at"].dt.minute()) == starts


def test_a_load_that_fails_half_way_leaves_nothing():
    def tables():
        yield table(SYSTEM_PRICES, price(50))
        raise CashoutError("the second table is bad")

    with pytest.raises(CashoutError):
        store_tables(tables(), source="a test", sha256="", now=NOW)
    assert read_history(SYSTEM_PRICES).is_empty()
    assert not Load.objects.exists()


def test_real_data_is_kept_out_of_a_simulated_database():
    store(SYSTEM_PRICES, price(50), simulated=True)
    with pytest.raises(CashoutError, match="cannot share a database"):
        store(SYSTEM_PRICES, price(60))
