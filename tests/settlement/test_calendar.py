from datetime import UTC, date, datetime

import polars as pl
import pytest

from settlement import calendar
from settlement.errors import InputError


@pytest.mark.parametrize(
    ("day", "count"),
    [(date(2024, 3, 31), 46), (date(2024, 7, 1), 48), (date(2024, 1, 1), 48), (date(2023, 10, 29), 50)],
)
def test_period_count(day, count):
    assert calendar.period_count(day) == count
    assert calendar.periods_of([day])["settlement_period"].to_list() == list(range(1, count + 1))


@pytest.mark.parametrize(
    ("start", "day", "period"),
    [
        pytest.param("2023-10-29T23:30Z", date(2023, 10, 29), 50, id="last of a long day"),
        pytest.param("2023-10-29T00:00Z", date(2023, 10, 29), 3, id="the first 01:00"),
        pytest.param("2023-10-29T01:00Z", date(2023, 10, 29), 5, id="the second 01:00"),
        pytest.param("2024-03-31T22:30Z", date(2024, 3, 31), 46, id="last of a short day"),
        pytest.param("2024-04-01T10:00Z", date(2024, 4, 1), 23, id="summer"),
        pytest.param("2024-06-02T23:00Z", date(2024, 6, 3), 1, id="the day starts before UTC midnight"),
        pytest.param("2024-01-01T00:00Z", date(2024, 1, 1), 1, id="winter"),
    ],
)
def test_times_and_periods_convert_both_ways(start, day, period):
    start_at = datetime.fromisoformat(start)
    assert calendar.period_start(day, period) == start_at
    assert calendar.period_at(start_at) == (day, period)
    assert calendar.period_at(start_at.replace(minute=start_at.minute + 29, second=59)) == (day, period)

    frame = pl.DataFrame({"settlement_date": [day], "settlement_period": [period], "at": [start_at]})
    converted = frame.select(
        start_at=calendar.PERIOD_START,
        day=calendar.settlement_date_of(pl.col("at")),
        period=calendar.settlement_period_of(pl.col("at")),
    )
    assert converted.row(0) == (start_at, day, period)


@pytest.mark.parametrize(
    ("day", "period", "count"),
    [(date(2024, 3, 31), 47, 46), (date(2024, 7, 1), 49, 48), (date(2024, 7, 1), 0, 48)],
)
def test_a_period_that_the_day_lacks_is_refused_with_the_count(day, period, count):
    with pytest.raises(InputError, match=f"has {count} periods"):
        calendar.period_start(day, period)


def test_a_time_with_no_zone_is_refused():
    with pytest.raises(InputError, match="no time zone"):
        calendar.period_at(datetime(2024, 7, 1, tzinfo=UTC).replace(tzinfo=None))
