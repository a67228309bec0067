import polars as pl
import pytest

from settlement.charges import compute_supplier_volumes
from settlement.errors import InputError
from settlement.inputs import METERED_VOLUMES
from tests.settlement.charges.markets import column, in_period, table

FRAMES = {
    "units": table(
        "bm_unit lead_party gsp_group", ("a", "A", "_A"), ("b", "B", "_A"), ("c", "A", "_B"), ("t", "A", None)
    ),
    "group_takes": in_period("gsp_group take", ("_A", 100), ("_B", 7)),
    "half_hourly_demand": in_period("bm_unit demand", ("a", 34), ("c", 7)),
    "customer_counts": in_period(
        "bm_unit profile_class customers", ("a", 1, 10_000), ("b", 1, 20_000), ("b", 3, 6_000)
    ),
    "load_shapes": in_period("profile_class demand_per_customer", (1, 0.001), (3, 0.005)),
}


def test_estimates_are_scaled_to_fill_the_take():
    # Group _A's estimates are 10 and 20 + 30, and 66 MWh is left, so the factor is 1.1.
    volumes = compute_supplier_volumes(**FRAMES)
    assert volumes["correction_factor"].to_list() == pytest.approx([1.1, 1.1, None])
    metered = column(METERED_VOLUMES.conform(volumes), "bm_unit", "metered_volume")
    assert metered == pytest.approx({"a": -45, "b": -55, "c": -7})


def test_no_takes_give_no_volumes():
    assert compute_supplier_volumes(units=FRAMES["units"], group_takes=pl.DataFrame()).is_empty()


@pytest.mark.parametrize(
    ("frame", "rows", "message"),
    [
        ("group_takes", in_period("gsp_group take", ("_A", 100)), "_B: there is demand but no take"),
        ("group_takes", in_period("gsp_group take", ("_A", 30), ("_B", 7)), "_A: half-hourly demand exceeds"),
        (
            "group_takes",
            in_period("gsp_group take", ("_A", 100), ("_B", 8)),
            "_B: the take is not all metered",
        ),
        (
            "group_takes",
            pl.concat([FRAMES["group_takes"], in_period("gsp_group take", ("_B", 7), period=2)]),
            "settlement_period 2, bm_unit c: is missing",
        ),
        (
            "load_shapes",
            FRAMES["load_shapes"].head(1),
            "profile_class 3: there are customers but no load shape",
        ),
        ("half_hourly_demand", in_period("bm_unit demand", ("t", 1)), "t: is in no GSP Group"),
        ("half_hourly_demand", in_period("bm_unit demand", ("x", 1)), "x: is not in the register"),
        ("customer_counts", in_period("bm_unit profile_class customers", ("a", 1, -1)), "negative"),
    ],
)
def test_bad_input_is_refused_by_name(frame, rows, message):
    with pytest.raises(InputError, match=message):
        compute_supplier_volumes(**FRAMES | {frame: rows})
