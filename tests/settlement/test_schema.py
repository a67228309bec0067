from datetime import date

import polars as pl
import pytest

from settlement.errors import InputError
from settlement.inputs import PERIODS
from settlement.schema import Schema

READINGS = Schema("readings", required={"level": pl.Float64}, optional={"flag": (pl.Boolean, False)})


def periods(*numbers):
    return pl.DataFrame({"settlement_date": date(2024, 1, 10), "settlement_period": numbers})


def test_conform_casts_fills_and_drops_other_columns():
    frame = pl.DataFrame({"note": ["a", "b"], "flag": [True, None], "level": [1, 2]})
    assert READINGS.conform(frame).to_dicts() == [{"level": 1.0, "flag": True}, {"level": 2.0, "flag": False}]
    assert READINGS.conform(frame.drop("flag"))["flag"].to_list() == [False, False]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"flag": [True]}, "readings: no column level"),
        ({"level": [1.0, None]}, "readings, row 2: level is empty"),
        ({"level": [1.0, float("nan")]}, "readings, row 2: level is not a finite number"),
        ({"level": ["high"]}, "readings: column level cannot be read as Float64"),
    ],
)
def test_conform_names_the_fault(columns, message):
    with pytest.raises(InputError, match=message):
        READINGS.conform(pl.DataFrame(columns))


def test_a_fraction_is_not_cut_down_to_a_whole_number():
    assert PERIODS.conform(periods(1.0, 2.0))["settlement_period"].to_list() == [1, 2]
    with pytest.raises(InputError, match="periods, row 2: settlement_period is not a whole number"):
        PERIODS.conform(periods(1.0, 2.5))
