"""Balancing, BM Units, System, and searching in admin."""

from datetime import timedelta

import pytest

from reporting.market.datasets import balancing, prices, system, units
from settlement.calendar import ONE_DAY, period_start
from tests.reporting.pages.charts import traces
from tests.reporting.rows import DAY, action, at, settle, store

pytestmark = pytest.mark.django_db

REGISTER = [
    {"bm_unit": "T_ALDER-1", "name": "Alder Bank", "fuel_type": "CCGT", "lead_party": "NORTH"},
    {"bm_unit": "T_BIRCH-1", "name": "Birch Moor", "fuel_type": "WIND", "lead_party": "NORTH"},
    {"bm_unit": "T_CEDAR-1", "name": "Cedar Moor (A)", "fuel_type": "OCGT", "lead_party": "SOUTH"},
]


def totals(table):
    return {
        row[0]: row[1:]
        for row in table.rows.select(table.columns[0].name, "offer_volume", "bid_volume", "cost").rows()
    }


@pytest.mark.parametrize("is_settled", [True, False])
def test_balancing_totals(client, is_settled):
    store(units.UNITS, *REGISTER)
    store(
        prices.STACK,
        action(10, 100, loss_multiplier=0.98),  # £980
        action(-4, 25, period=2, loss_multiplier=1.0),  # it pays £100
        action(-20, -60, unit="T_BIRCH-1", so_flag=True, loss_multiplier=1.0),  # it is paid £1,200
        action(5, 200, unit="T_CEDAR-1", loss_multiplier=1.0),  # £1,000
        action(50, 70, unit="7", acceptance_number=None, pair_number=None, loss_multiplier=1.0),  # BSAD
    )
    store(prices.ADJUSTMENTS, {"adjustment_number": 7, "volume": 50.0, "cost": 3500.0})
    if is_settled:
        settle()
    context = client.get("/balancing/").context
    assert (context["totals"]["cost"], context["system_cost"]) == (3080, 1200)
    assert totals(context["fuel_table"]) == {"Gas": (15, -4, 1880), "Wind": (0, -20, 1200)}
    assert totals(context["party_table"]) == {"NORTH": (10, -24, 2080), "SOUTH": (5, 0, 1000)}
    assert totals(context["purpose_table"]) == {"Energy": (15, -4, 1880), "System": (0, -20, 1200)}
    assert traces(context["period_chart"])["Energy bids"]["y"][:3] == [0, -4, None]
    assert context["adjustment_table"].rows["price"].to_list() == [70]


def test_balancing_with_no_run_follows_a_revised_stack(client):
    for volume in (10, 12):
        store(prices.STACK, action(volume, 100))
        assert client.get("/balancing/").context["totals"]["cost"] == volume * 100


@pytest.mark.parametrize(
    ("words", "found"),
    [
        ("t_alder", ["T_ALDER-1"]),
        ("moor", ["T_BIRCH-1", "T_CEDAR-1"]),
        ("north MOOR", ["T_BIRCH-1"]),
        ("(a", ["T_CEDAR-1"]),
        (".*", []),
    ],
)
def test_units_are_found_by_id_name_or_party(client, words, found):
    store(units.UNITS, *REGISTER)
    assert client.get("/units/", {"q": words}).context["unit_table"].rows["bm_unit"].to_list() == found


def test_a_unit_s_day(client):
    def segment(level, **columns):
        span = {"start_at": period_start(DAY, 1), "end_at": period_start(DAY, 2)}
        return {"bm_unit": "T_ALDER-1", **span, "start_level": level, "end_level": level, **columns}

    store(balancing.PHYSICAL_NOTIFICATIONS, segment(100))
    store(balancing.EXPORT_LIMITS, segment(200))
    store(
        balancing.PAIRS,
        segment(30, pair_number=1, offer_price=80.0, bid_price=70.0),
        segment(70, pair_number=2, offer_price=120.0, bid_price=90.0),
    )
    store(
        balancing.ACCEPTANCES,
        segment(150, acceptance_number=4, accepted_at=period_start(DAY, 1) - timedelta(minutes=9)),
    )
    context = client.get("/units/T_ALDER-1/").context
    drawn = traces(context["unit_chart"])
    assert [drawn[name]["y"] for name in ("PN", "MEL", "Acceptances")] == [[100, 100], [200, 200], [150, 150]]
    assert drawn["PN"]["x"] == [0.5, 1.5]
    assert set(drawn["Offer bands"]["y"]) == {100, 130, 200, None}
    # For half an hour, 30 MW at £80 and 20 MW at £120.
    assert (context["totals"]["offer_volume"], context["totals"]["cost"]) == pytest.approx((25, 2400))
    assert context["pair_table"].rows["offer_price"].to_list() == [80, 120]


def test_a_unit_s_page_says_when_a_volume_has_no_price(client):
    store(prices.STACK, action(10, 100), action(5, 0, period=2) | {"original_price": None})
    assert "1 accepted volume has no price" in client.get("/units/T_ALDER-1/").text


def test_an_empty_page_says_how_to_fill_the_days_that_were_asked_for(client):
    for address in ("/coverage/", "/prices/"):
        page = client.get(address, {"from": "2024-07-01", "to": "2024-07-03"}).text
        assert "cashout settle --from 2024-07-01 --to 2024-07-03" in page


def test_the_system_s_panels(client):
    store(system.NATIONAL_DEMAND, {"demand": 20_500})
    store(
        system.NATIONAL_DEMAND_FORECAST,
        {"demand": 19_000, "published_at": at(1, day=DAY - ONE_DAY)},
        {"demand": 20_000, "published_at": at(9, day=DAY - ONE_DAY)},
    )
    fuels = {"CCGT": 900, "OCGT": 100, "INTFR": 500, "INTIRL": -200, "NEW": 7}
    store(system.GENERATION, *({"fuel_type": fuel, "generation": power} for fuel, power in fuels.items()))
    store(
        prices.LOSS_OF_LOAD,
        {"probability": 0.25, "derated_margin": 800.0, "published_at": at(9, day=DAY - ONE_DAY)},
    )
    readings = enumerate([50.0, 49.6, 50.1])
    store(
        system.FREQUENCY,
        *(
            {"measured_at": period_start(DAY, 1) + timedelta(seconds=15 * index), "frequency": hertz}
            for index, hertz in readings
        ),
    )
    panels = client.get("/system/").context["panels"]
    drawn = {name: trace["y"][:2] for panel in panels for name, trace in traces(panel.chart).items()}
    first = {
        "Forecast": 20_000,
        "Outturn": 20_500,
        "Gas": 1000,
        "Interconnectors": 300,
        "Other": 7,
        "De-rated margin": 800,
        "LoLP": 25,
        "Highest": 50.1,
        "Lowest": 49.6,
    }
    assert drawn == {name: [value, None] for name, value in first.items()}
    assert client.get("/system/?download=demand.csv").text.splitlines()[1].endswith(",20000,20500,500")


@pytest.mark.parametrize(
    ("words", "volumes"),
    [("alder", [2, 1]), ("alder 2", [2]), (f"{DAY - ONE_DAY} alder", [4]), ("1", [3, 1]), ("100%", [])],
)
def test_admin_searches_one_day_by_period_and_id(admin_client, words, volumes):
    store(
        prices.STACK,
        action(1, 9),
        action(2, 9, period=2),
        action(3, 9, unit="T_BIRCH-1"),
        action(4, 9, settlement_date=DAY - ONE_DAY),
    )
    found = admin_client.get(f"/admin/market/{prices.STACK.model._meta.model_name}/", {"q": words}).context[
        "cl"
    ]
    assert sorted((row.volume for row in found.result_list), reverse=True) == volumes


@pytest.mark.parametrize(
    ("query", "levels"),
    [
        ({"q": "t_alder-1"}, [2]),  # a whole id finds that unit alone
        ({"q": "alder"}, [2, 3]),
        ({"q": "alder", "version": "all"}, [1, 2, 3]),
        ({"version": "superseded"}, [1]),
        ({"q": "elm"}, []),
    ],
)
def test_admin_finds_a_unit_s_standing_rows_unless_asked_for_others(admin_client, query, levels):
    for unit, level in (("T_ALDER-1", 1), ("T_ALDER-1", 2), ("T_ALDER-10", 3)):
        times = {"start_at": period_start(DAY, 1), "end_at": period_start(DAY, 2)}
        row = {"bm_unit": unit, **times, "start_level": level, "end_level": level}
        store(balancing.PHYSICAL_NOTIFICATIONS, row, simulated=True)
    response = admin_client.get("/admin/market/physicalnotification/", query)
    assert sorted(row.start_level for row in response.context["cl"].result_list) == levels
    assert "Simulated data." in response.text
