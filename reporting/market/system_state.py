"""Demand, generation, margin and frequency, a day at a time."""

from datetime import date
from typing import Any

import polars as pl

from reporting.market.datasets import prices, system
from reporting.market.queries import latest_of_each, read_rows
from settlement.calendar import ONE_DAY, day_start, periods_of
from settlement.schema import PERIOD_KEY

NATIONAL_BOUNDARY = "N"


def read_demand(day: date) -> pl.DataFrame:
    """Every period, with national demand's outturn, its latest forecast and the error."""
    outturn = read_rows(system.NATIONAL_DEMAND, settlement_date=day).select(*PERIOD_KEY, outturn="demand")
    forecasts = read_rows(system.NATIONAL_DEMAND_FORECAST, settlement_date=day, boundary=NATIONAL_BOUNDARY)
    forecast = latest_of_each(forecasts, *PERIOD_KEY).select(*PERIOD_KEY, forecast="demand")
    return _every_period(day, outturn, forecast).with_columns(error=pl.col("outturn") - pl.col("forecast"))


def read_margin(day: date) -> pl.DataFrame:
    """Every period, with its latest forecast of de-rated margin and loss of load probability."""
    latest = latest_of_each(read_rows(prices.LOSS_OF_LOAD, settlement_date=day), *PERIOD_KEY)
    return _every_period(day, latest.select(*PERIOD_KEY, "derated_margin", "probability"))


def read_generation(day: date) -> pl.DataFrame:
    return read_rows(system.GENERATION, columns=[*PERIOD_KEY, "fuel_type", "generation"], settlement_date=day)


def read_frequency(day: date) -> pl.DataFrame:
    window: dict[str, Any] = {"measured_at__gte": day_start(day), "measured_at__lt": day_start(day + ONE_DAY)}
    return read_rows(system.FREQUENCY, columns=["measured_at", "frequency"], **window).sort("measured_at")


def _every_period(day: date, *frames: pl.DataFrame) -> pl.DataFrame:
    rows = periods_of([day])
    for frame in frames:
        rows = rows.join(frame, on=PERIOD_KEY, how="left", maintain_order="left")
    return rows
