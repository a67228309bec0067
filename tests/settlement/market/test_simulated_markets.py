"""What must hold under every rule, on a simulated day with and without events."""

from dataclasses import replace
from functools import cache

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from reporting.demo.simulator import MarketSize
from settlement.market import bill_market, price_market, propose_market_replacements
from settlement.rules import MODIFICATIONS, REGIMES, DeemedPrice, parse_rules
from settlement.rules.neutrality import NeutralPriceMethod
from tests.settlement.market.builders import DAY, acceptance, at
from tests.settlement.market.simulated import simulated_inputs

NEEDING_EVENTS = ["p172", "p172-alt", "p172-alt-single", "p173", "p175", "p138"]
EVERY_RULE = [
    *((regime, {}) for regime in REGIMES),
    *((f"{'neta-2002' if name.startswith('p79') else 'current'}+{name}", {}) for name in MODIFICATIONS),
    ("p78+p172-alt+p173+p138+p26", {"band": "15"}),
    ("neta+p79+p175+p138+p26", {"information_imbalance_price": "2"}),
    *(("p205+p138", {"deemed_price": option.value}) for option in DeemedPrice),
    ("p217a+p26", {"neutral_price": NeutralPriceMethod.MID_PRICE.value}),
]


@cache
def quiet_day():
    return simulated_inputs(MarketSize(units=30, parties=6, acceptances_per_day=150), DAY, DAY)


@cache
def eventful_day():
    """The largest unit is shut down for an hour at noon, and 900 MW is shed in the evening."""
    inputs = quiet_day()
    notified = inputs.physical_notifications.filter(settlement_period=25).join(
        inputs.pairs, on="bm_unit", how="semi"
    )
    unit = notified.sort("start_level")["bm_unit"][-1]
    levels = [
        acceptance(0, 10**6, unit=unit, period=period) | {"accepted_at": at(11, 59)} for period in (25, 26)
    ]
    inputs = replace(
        inputs,
        emergency_acceptances=pl.DataFrame(levels),
        emergency_instructions=pl.DataFrame(
            {"bm_unit": unit, "acceptance_number": 10**6, "avoidable_cost": 12.34}
        ),
        demand_control_events=pl.DataFrame(
            {"event_id": "1", "start_at": at(17, 10), "end_at": at(18, 17), "level": 900}
        ),
    )
    return replace(inputs, replacements=propose_market_replacements(inputs, unit, 10**6))


@cache
def settled(day, rules, **parameters):
    market = price_market(day(), parse_rules(rules, parameters))
    return market.prices, bill_market(market).statements


def assert_same(one, other):
    assert_frame_equal(one[0], other[0])
    assert_frame_equal(one[1].parties, other[1].parties)
    assert_frame_equal(one[1].system_operator, other[1].system_operator)


@pytest.mark.parametrize("day", [quiet_day, eventful_day])
@pytest.mark.parametrize("regime", ["neta", "current"])
def test_a_band_of_zero_changes_no_figure(day, regime):
    assert_same(settled(day, f"{regime}+p26", band="0"), settled(day, regime))


@pytest.mark.parametrize("modification", NEEDING_EVENTS)
@pytest.mark.parametrize("regime", ["p78", "current"])
def test_a_modification_with_no_event_changes_no_figure(regime, modification):
    assert_same(settled(quiet_day, f"{regime}+{modification}"), settled(quiet_day, regime))


@pytest.mark.parametrize("modification", ["p79", "p79-days", "p79-neighbours"])
def test_p79_changes_no_price_that_did_not_default(modification):
    before, after = (settled(eventful_day, rules)[0] for rules in ("neta-2002", f"neta-2002+{modification}"))
    for side in ("buy", "sell"):
        kept = [
            prices.filter(~pl.col(f"{side}_price_defaulted"))[f"system_{side}_price"]
            for prices in (before, after)
        ]
        assert kept[0].len() > 0
        assert kept[0].equals(kept[1])


@pytest.mark.parametrize("modification", ["p173", "p175", "p138"])
def test_the_events_do_move_money(modification):
    changed, plain = (
        settled(eventful_day, rules)[1].parties for rules in (f"current+{modification}", "current")
    )
    assert not changed["bm_cashflow"].equals(plain["bm_cashflow"])


@pytest.mark.parametrize(
    ("day", "rules", "parameters"),
    [*((eventful_day, *each) for each in EVERY_RULE), *((quiet_day, regime, {}) for regime in REGIMES)],
)
def test_money_sums_to_zero_to_the_penny(day, rules, parameters):
    _, statements = settled(day, rules, **parameters)
    operator_cashflow = statements.system_operator["system_operator_cashflow"].item()
    assert not statements.parties["partial"].any()
    assert operator_cashflow != 0
    assert statements.parties["net"].sum() + operator_cashflow == 0
    assert statements.parties["bsuos_charge"].sum() == operator_cashflow
