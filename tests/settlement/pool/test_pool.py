"""Published figures are from N. K. Tovey's course NBS-M009 (2009)."""

import polars as pl
import pytest

from settlement.errors import InputError
from settlement.pool import CapacityPayment, pool_input_price, settle_pool
from tests.settlement.charges.markets import column, published_case, table

BID = "bidder capacity bid_price instruction"
CONTRACT = "bidder upper_strike lower_strike volume"


def course_example(capacity_payment):
    return settle_pool(
        published_case("pool-bids.csv").rename({"capacity_mw": "capacity"}),
        demand=42_500,
        loss_of_load_probability=0.0005,
        voll=2400,
        capacity_payment=capacity_payment,
        contracts=table(CONTRACT, ("A", 22.0, None, None), ("B", 21.5, 21.2, None)),
    )


@pytest.mark.parametrize(("probability", "published", "decimals"), [(0.00005, 19.419, 3), (0.002, 23.67, 2)])
def test_published_input_prices(probability, published, decimals):
    assert round(pool_input_price(19.31, probability, 2200), decimals) == published


def test_the_courses_example():
    pool = course_example(CapacityPayment.COURSE)
    assert (pool.system_marginal_price, pool.pool_input_price, pool.standby_capacity) == (19.81, 21.00, 1080)
    assert (round(pool.total_cost, 2), round(pool.pool_output_price, 2)) == (449_523.40, 21.15)
    assert round(pool.bids.filter(pl.col("bidder").is_in(list("ABCDEF")))["revenue"].sum(), 2) == 21_544.75
    # Its total takes 21,065 MWh at 19.81 + 1.20 = 21.01, though it pays them 21.00.
    assert pool.unallocated_cost == pytest.approx(210.65)


def test_the_proper_capacity_payment_pays_out_all_that_it_costs():
    pool = course_example(CapacityPayment.PROPER)
    assert round(pool.pool_output_price, 2) == 21.14
    assert pool.bids["pool_payment"].sum() == pytest.approx(pool.pool_output_price * 21_250)


def small_pool(*bids, **changes):
    bids = table(BID, ("base", 100, 10, None), ("mid", 100, 20, None), ("peak", 100, 30, None), *bids)
    return settle_pool(bids, **{"demand": 150, "loss_of_load_probability": 0.01, "voll": 1020} | changes)


@pytest.mark.parametrize(
    ("bids", "demand", "price", "duties"),
    [
        ([], 200, 20, {"mid": (100, 0), "peak": (0, 0)}),  # demand met exactly
        ([("twin", 300, 20, None)], 200, 20, {"mid": (25, 75), "twin": (75, 225)}),
        (
            [("forced", 70, 5, "constrained on")],
            150,
            20,
            {"base": (80, 20), "mid": (0, 100), "forced": (0, 0)},
        ),
        ([("barred", 500, 5, "constrained off")], 150, 20, {"mid": (50, 50), "barred": (0, 0)}),
        ([("spare", 40, 25, "standby")], 210, 25, {"spare": (10, 30)}),
    ],
)
def test_merit_order(bids, demand, price, duties):
    pool = small_pool(*bids, demand=demand)
    found = {
        row[0]: row[1:] for row in pool.bids.select("bidder", "scheduled_capacity", "standby_capacity").rows()
    }
    assert (pool.system_marginal_price, {bidder: found[bidder] for bidder in duties}) == (price, duties)
    assert pool.bids["output"].sum() == demand / 2


@pytest.mark.parametrize(
    ("upper", "lower", "volume", "payment"),
    [(40, None, None, 0), (30, None, None, -50 * 10 / 3), (40, 32, None, 100), (32, 31, 30, 30 - 40)],
)
def test_contracts(upper, lower, volume, payment):
    # PIP = 20 + 0.01 × 1000 = 30. POP = (75 × 30 + 25 × 10 of standby) / 75 = 33⅓. Base makes 50 MWh.
    pool = small_pool(contracts=table(CONTRACT, ("base", upper, lower, volume)))
    assert column(pool.bids, "bidder", "revenue")["base"] == pytest.approx(1500 + payment)


@pytest.mark.parametrize(
    ("bids", "changes", "message"),
    [
        ([], {"demand": 301}, "total 300 MW"),
        ([], {"demand": 0}, "above zero"),
        ([], {"demand": float("nan")}, "above zero"),
        ([], {"loss_of_load_probability": 1.5}, "from 0 to 1"),
        ([], {"voll": 5}, "no lower than SMP"),
        ([("x", 200, 5, "constrained on")], {}, "more than the demand"),
        ([("x", 0, 5, None)], {}, "bidder x: the capacity"),
        ([("x", 1, 5, "asleep")], {}, "asleep: is not one of"),
        ([("mid", 1, 5, None)], {}, "mid: is given more than once"),
        ([], {"contracts": table(CONTRACT, ("x", 20, None, None))}, "x: made no bid"),
        ([], {"contracts": table(CONTRACT, ("mid", 20, 21, None))}, "lower strike is above"),
    ],
)
def test_bad_input_is_refused(bids, changes, message):
    with pytest.raises(InputError, match=message):
        small_pool(*bids, **changes)
