from datetime import timedelta

import pytest
from django.utils import timezone

from reporting.market.datasets import system
from reporting.market.datasets.notices import DEMAND_CONTROL, WARNINGS
from reporting.market.datasets.prices import LOSS_OF_LOAD, SYSTEM_PRICES
from reporting.market.datasets.units import UNITS
from tests.reporting.api.insights.calls import body, call, rows, values
from tests.reporting.api.insights.markets import moment, registered
from tests.reporting.rows import DAY, at, price, store

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        ("", ["third"]),
        ("warningType=other", ["second"]),
        ("publishDateTimeFrom=2024-07-01T02:00Z&publishDateTimeTo=2024-07-01T03:00Z", ["third", "second"]),
        ("warningType=OTHER&publishDateTimeTo=2024-07-02", ["second", "first"]),
        ("warningType=UNHEARD OF", []),
    ],
)
def test_warnings(asked, expected):
    messages = [(1, "OTHER", "first"), (2, "OTHER", "second"), (3, "SO-SO TRADES", "third")]
    store(
        WARNINGS, *({"published_at": at(n), "warning_type": kind, "text": text} for n, kind, text in messages)
    )

    assert values(f"/system/warnings?{asked}", "warningText") == expected


def test_demand_control_is_found_by_when_it_starts_or_when_it_was_published():
    store(
        DEMAND_CONTROL, {"instruction_sequence": 1, "start_at": at(9), "published_at": at(12), "level": 5.0}
    )

    assert values("/system/demand-control-instructions", "volume") == [5]
    assert rows("/system/demand-control-instructions?from=2024-07-01T10:00Z") == []
    assert values("/datasets/DCI?publishDateTimeFrom=2024-07-01T10:00Z", "volume") == [5]


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        ("", [(3, "GAS"), (3, "WIND")]),
        (
            "settlementDateFrom=2024-07-01&settlementPeriod=1&settlementPeriod=3&fuelType=wind",
            [(3, "WIND"), (1, "WIND")],
        ),
        # The file gave no times of publication, so each period's end stands in.
        (
            "publishDateTimeFrom=2024-06-30T23:31Z&publishDateTimeTo=2024-07-01T00:00Z",
            [(2, "GAS"), (2, "WIND")],
        ),
    ],
)
def test_generation(asked, expected):
    fuels = [{"settlement_period": n, "fuel_type": fuel} for n in (1, 2, 3) for fuel in ("WIND", "GAS")]
    store(system.GENERATION, *fuels)

    assert values(f"/datasets/FUELHH?{asked}", "settlementPeriod", "fuelType") == expected


def test_the_two_demands_side_by_side_over_years():
    long_ago = DAY - timedelta(days=800)
    store(system.NATIONAL_DEMAND, {"demand": 1, "settlement_date": long_ago}, {"demand": 2})
    store(system.TRANSMISSION_DEMAND, {"demand": 3}, {"demand": 4, "settlement_period": 2})
    fields = ("initialDemandOutturn", "initialTransmissionSystemDemandOutturn")

    assert values("/demand/outturn", *fields) == [(2, 3), (None, 4)]
    assert values("/demand/outturn?settlementDateTo=2024-07-01", *fields) == [(1, None), (2, 3), (None, 4)]


def test_frequency_with_no_times_is_the_last_24_hours():
    store(system.FREQUENCY, *({"measured_at": moment(n), "frequency": 50 + n / 1e4} for n in (-1, 0, 1440)))

    assert values("/system/frequency", "frequency") == [50, 50.144]


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        ("", [(21, 20)]),
        ("?boundary=zonal", [(5, None)]),
        ("/history?publishTime=2024-06-30T22:00Z", [(11, 10)]),
        ("/evolution?settlementDate=2024-07-01&settlementPeriod=1", [(11, 10), (21, 20)]),
        ("/latest?from=2024-06-30&to=2024-07-02", [(21, 20)]),
        ("/earliest?from=2024-06-30&to=2024-07-02", [(11, 10)]),
    ],
)
def test_demand_forecasts(asked, expected):
    def issue(minutes, demand, boundary="N"):
        return {"published_at": moment(minutes), "demand": demand, "boundary": boundary}

    store(system.NATIONAL_DEMAND_FORECAST, issue(-105, 10), issue(-45, 20))
    store(system.TRANSMISSION_DEMAND_FORECAST, issue(-104, 11), issue(-44, 21), issue(-40, 5, "B1"))

    assert (
        values(f"/forecast/demand/day-ahead{asked}", "transmissionSystemDemand", "nationalDemand") == expected
    )


def test_loss_of_load_at_each_horizon():
    # Each is published 6 minutes into the half hour that starts so many hours before the period.
    hours = (1, 1.5, 4, 10, 13, 20)
    store(LOSS_OF_LOAD, *({"published_at": moment(6 - 60 * n), "derated_margin": float(n)} for n in hours))

    path = "/forecast/system/loss-of-load?from=2024-06-30&to=2024-07-02"
    assert values(path, "forecastHorizon", "deratedMargin") == [(1, 1), (4, 4), (12, 13)]


def test_the_registers_figures_are_text():
    figures = {"demand_capacity": -2.0, "generation_capacity": 15.4321, "loss_factor": 0.00001}
    store(UNITS, registered(fuel_type="WIND", **figures), registered("T_OTHER-1", lead_party="OTHER"))

    fields = ("demandCapacity", "generationCapacity", "transmissionLossFactor")
    assert values("/reference/bmunits/all", *fields) == [
        ("-2.000", "15.4321", "0.0000100"),
        (None, None, None),
    ]
    assert values("/reference/bmunits?partyIds=OTHER", "elexonBmUnit") == ["T_OTHER-1"]
    assert ",-2.000," in call("/reference/bmunits/all", accept="text/csv").text
    assert body("/reference/fueltypes/all") == ["WIND"]


def test_status_shows_gaps_in_the_last_25_periods_and_moves_with_the_clock(monkeypatch):
    store(SYSTEM_PRICES, price(1.0, 1), price(1.0, 3))
    for minutes, last in [(60, [(1, 1), (2, 0), (3, 1)]), (119, [(2, 0), (3, 1), (4, 0)])]:
        monkeypatch.setattr(timezone, "now", lambda minutes=minutes: moment(minutes))
        counts = values("/data-status/DISEBSP", "settlementPeriod", "dataPointCount")
        assert (len(counts), counts[-3:]) == (25, last)


def test_loading_old_data_does_not_make_a_feed_look_fresh():
    store(SYSTEM_PRICES, price(1.0, 2), now=at(12) + timedelta(days=4))

    updated = dict(values("/datasets/metadata/latest", "dataset", "lastUpdated"))
    assert (updated["DISEBSP"], updated["MID"]) == ("2024-07-01T00:00:00Z", None)
