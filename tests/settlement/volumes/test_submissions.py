from datetime import date

import polars as pl
import pytest

from settlement.volumes import integrate_levels, submitted_volumes
from tests.settlement.volumes.frames import UNIT, levels, pair


@pytest.mark.parametrize(
    ("points", "volume"),
    [
        ([(0, 800), (10, 500), (30, 500)], 275),  # MEL and FPN in P79's definition report
        ([(0, 100), (10, 400), (30, 400)], 175),
        ([(0, -60), (30, 60)], 0),
        ([(0, 60), (10, 60)], 30),  # the last level holds
        ([(20, 60), (30, 60)], 10),  # zero before the first point
        ([(0, 0), (10, 0), (10, 60)], 20),  # a closing step holds too
        ([(30, 60), (30, 60)], 0),
        ([(-30, 0), (60, 180)], 45),  # 60 to 120 MW within the period
    ],
)
def test_integrate_levels(points, volume):
    rows = integrate_levels(pl.DataFrame(levels(points))).rows()
    assert rows == [(date(2024, 1, 10), 17, UNIT, pytest.approx(volume))]


@pytest.mark.parametrize(
    ("number", "points", "volume", "nonzero_all_period"),
    [
        (1, 90, 45, True),
        (-2, -90, -45, True),
        (1, 0, 0, False),
        (1, [(0, 60), (10, 60)], 30, True),
        (1, [(10, 60), (30, 60)], 20, False),
        (1, [(0, 60), (15, 0), (30, 60)], 15, False),
    ],
)
def test_submitted_volumes(number, points, volume, nonzero_all_period):
    rows = submitted_volumes(pl.DataFrame(pair(number, points, offer=8, bid=7))).rows()
    assert rows == [(date(2024, 1, 10), 17, UNIT, number, volume, 8, 7, nonzero_all_period)]


@pytest.mark.parametrize("integrate", [integrate_levels, submitted_volumes])
def test_no_rows_give_an_empty_frame_of_the_usual_shape(integrate):
    assert integrate(pl.DataFrame()).equals(integrate(pl.DataFrame(pair(1, 5))).clear())
