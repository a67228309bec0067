import polars as pl
import pytest

from settlement.errors import InputError
from tests.settlement.charges.markets import (
    ACCEPTED,
    DAY,
    IN_TIME,
    NOTIFICATION,
    in_period,
    meters,
    small_market,
    table,
)

SHARE = "bm_unit subsidiary_party percentage"


@pytest.mark.parametrize(
    ("frame", "rows", "message"),
    [
        ("metered_volumes", meters(T_NEW=1), "bm_unit T_NEW: is not in the register"),
        ("metered_volumes", pl.concat([meters(T_GAS=1), meters(T_GAS=2)]), "T_GAS: is given more than once"),
        ("metered_volumes", meters(period=49, T_GAS=1), "settlement_period 49: that day has 48 periods"),
        ("units", table("bm_unit lead_party", ("T_A", "X"), ("T_A", "Y")), "T_A: is given more than once"),
        ("contract_positions", in_period("party account contract_volume", ("GEN", "X", 1)), "must be P or C"),
        ("contract_notifications", in_period(NOTIFICATION, ("r", IN_TIME, "A", "P", "B", "c", 1)), "buyer B"),
        (
            "reallocations",
            in_period(SHARE, ("T_GAS", "A", 60), ("T_GAS", "B", 40.1)),
            "T_GAS: more than 100%",
        ),
        ("reallocations", in_period(SHARE, ("T_GAS", "A", -1)), "below 0"),
        ("reallocations", in_period(SHARE, ("T_GAS", "GEN", 5)), "already leads"),
        ("reallocations", in_period(SHARE, ("T_NEW", "A", 5)), "T_NEW: is not in the register"),
        ("accepted", in_period(ACCEPTED, ("T_GAS", 1, 1, 0, 5, 70, 60)), "nor a bid volume positive"),
        (
            "accepted",
            in_period(ACCEPTED, *[("T_GAS", 1, 1, 5, 0, 70, 60)] * 2),
            "pair_number 1: is given more",
        ),
        ("exchange_block_prices", table("provider delivery_date block price", ("X", DAY, 7, 10)), "1 to 6"),
        ("exchange_daily_volumes", table("provider settlement_date volume", ("X", DAY, -1)), "negative"),
    ],
)
def test_bad_input_is_refused_by_name(frame, rows, message):
    with pytest.raises(InputError, match=message):
        small_market(**{frame: rows})


def test_float_dust_does_not_take_percentages_over_100():
    shares = in_period(SHARE, ("T_GAS", "A", 0.2), ("T_GAS", "B", 83.9), ("T_GAS", "C", 15.9))
    assert small_market(reallocations=shares).reallocations.height == 3
