"""Credit is worked out from one party's own rows, and must come out as it does from the whole market's."""

from datetime import timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from reporting.demo.market import raw_rows, store_simulated
from reporting.demo.simulator import MarketSize, simulate_market
from reporting.market.datasets import balancing, parties, units
from reporting.runs.credit import assess_credit
from reporting.runs.inputs import read_inputs
from settlement.calendar import period_start
from settlement.charges import compute_credit
from settlement.market import Choices
from settlement.market.party_data import allocate_supplier_volumes, charge_inputs
from settlement.rules import NamedRules
from tests.reporting.rows import DAY, NOW, store

pytestmark = pytest.mark.django_db


def test_each_party_s_own_rows_give_what_the_whole_market_s_do():
    market = simulate_market(MarketSize(units=30, parties=6, acceptances_per_day=0), DAY, DAY, seed=1)
    store_simulated(
        raw_rows(market) | {parties.CREDIT_ASSESSMENT_PRICES: market.credit_assessment_prices},
        "a test",
        now=NOW,
    )
    inputs = read_inputs(DAY, DAY, None)
    assert min(map(len, (inputs.reallocations, inputs.contract_notifications, inputs.half_hourly_demand))) > 0
    names = market.units["lead_party"].unique().sort().to_list()
    whole = compute_credit(
        charge_inputs(inputs, allocate_supplier_volumes(inputs), Choices()),
        NamedRules(),
        as_of_date=DAY,
        statements=None,
        cover=None,
        assessment_prices=market.credit_assessment_prices,
        parties=names,
    )
    assert_frame_equal(pl.concat(assess_credit(DAY, [party]).days for party in names), whole.days)


def test_an_unmetered_credit_qualifying_unit_counts_at_its_notification():
    unit = {"bm_unit": "T_ALDER-1", "lead_party": "ALDER", "account": "P", "credit_qualifying": True}
    store(units.UNITS, unit | {"working_day_export_capability": 500.0})
    start_at = period_start(DAY, 1)
    flat = {
        "start_at": start_at,
        "end_at": start_at + timedelta(minutes=30),
        "start_level": 80,
        "end_level": 80,
    }
    store(balancing.PHYSICAL_NOTIFICATIONS, {"bm_unit": "T_ALDER-1", **flat})
    store(parties.CONTRACT_POSITIONS, {"party": "ALDER", "account": "P", "contract_volume": 55.0})
    store(parties.CREDIT_ASSESSMENT_PRICES, {"effective_date": DAY, "price": 70.0})
    # It sold 55 MWh, and 80 MW for half an hour is 40.
    assert assess_credit(DAY, ["ALDER"], as_of_period=1).parties["indebtedness"].item() == 15
