"""Warnings, users in their roles, and case B of the P172 assessment report."""

from datetime import UTC, date, datetime

from django.contrib.auth.models import Group, User
from django.test import TestCase

from reporting.market.datasets import parties, prices, units
from reporting.market.datasets.notices import DEMAND_CONTROL, WARNINGS
from reporting.notices import steps
from reporting.notices.instructions import operations
from reporting.notices.instructions.queries import read_cases
from settlement.timetable import RunType
from tests.reporting.rows import NOW, action, at, price, store

CASE_DATE = date(2005, 6, 1)  # P78's prices, with P172 in force
CASE_PERIOD = 27
INSTRUCTED_AT = datetime(2005, 6, 1, 12, 1, tzinfo=UTC)  # 13:01 BST
UNIT, ACCEPTANCE = "T_DAMSON-1", 99
IN_CASE_PERIOD = {"settlement_date": CASE_DATE, "settlement_period": CASE_PERIOD}
HOSTILE = '=HYPERLINK("x")<script>alert(1)</script><b>%{y}'


def store_warnings(*warnings, **options):
    """Each is its time of publication, type and text."""
    rows = (dict(zip(("published_at", "warning_type", "text"), each, strict=True)) for each in warnings)
    return store(WARNINGS, *rows, **options)


def store_event(event_id="00001", start_at=None, end_at=None, level=600.0):
    """By default 600 MW in London from 00:10 to 00:40 BST on DAY: 200 MWh in period 1, then 100."""
    eve = date(2024, 6, 30)
    stage = {"demand_control_id": event_id, "distributor": "LOND", "instruction_sequence": 1, "level": level}
    return store(
        DEMAND_CONTROL, stage | {"start_at": start_at or at(23, 10, eve), "end_at": end_at or at(23, 40, eve)}
    )


def member_of(role):
    user, _ = User.objects.get_or_create(username=role.name.lower(), is_staff=True)
    user.groups.add(Group.objects.get(name=role))
    return user


def store_case_b(*, with_instruction=True):
    """Offers of 100 MWh at £45 and 50 at £40; bids of 50 at £25 and, by instruction, 200 at -£9,999.

    The lead party is paid 200 x £9,999 = £1,999,800. Generation equals demand, so every TLM is 1.
    """
    stack = [action(100, 45), action(50, 40, unit="T_BIRCH-1"), action(-50, 25, unit="T_CEDAR-1")]
    stack += [action(-200, -9999, unit=UNIT, acceptance_number=ACCEPTANCE)] * with_instruction
    store(prices.STACK, *(each | IN_CASE_PERIOD for each in stack))
    store(prices.SYSTEM_PRICES, price(-4987.0, system_buy_price=50.0) | IN_CASE_PERIOD)
    store(prices.MARKET_INDEX, {"provider": "APXMIDP", "price": 50.0, "volume": 500.0} | IN_CASE_PERIOD)
    store(
        prices.NET_ADJUSTMENTS, {"buy_price_adjustment": 0.0, "sell_price_adjustment": 0.0} | IN_CASE_PERIOD
    )
    metered = {"T_ALDER-1": 100.0, "T_BIRCH-1": 50.0, "T_CEDAR-1": 50.0, UNIT: 0.0, "2__ASUPP000": -200.0}
    register = (
        {"bm_unit": unit, "lead_party": unit[2:-2].strip("_"), "account": "P" if volume >= 0 else "C"}
        for unit, volume in metered.items()
    )
    store(units.UNITS, *register)
    store(
        parties.METERED_VOLUMES,
        *({"bm_unit": unit, "metered_volume": volume} | IN_CASE_PERIOD for unit, volume in metered.items()),
    )


def progress():
    (only,) = read_cases()
    return only


def turn(role):
    return operations.Turn(progress().case.pk, progress().turn, member_of(role), NOW)


ARGUMENTS = {
    steps.ENTER_ACCEPTANCE: {"acceptance_number": ACCEPTANCE},
    steps.CLASSIFY: {"kind": "system", "reason": "A circuit breaker was failing."},
    steps.PUBLISH_DETAILS: {},
    steps.CONFIRM_REPLACEMENTS: {"replacements": []},
    steps.DRY_RUN: {"rules": "in-force"},
    steps.CONFIRM: {},
    steps.SETTLE_AGAIN: {"run_type": RunType.R1},
}


def take(step, role=None, **arguments):
    if step is steps.ANNOUNCE:
        operations.announce(UNIT, INSTRUCTED_AT, user=member_of(role or step.role), now=NOW, **arguments)
        return
    with TestCase.captureOnCommitCallbacks(execute=True):
        getattr(operations, step.name)(turn(role or step.role), **ARGUMENTS[step] | arguments)


def take_steps(until=None):
    """From wherever the case stands. `until` is left out."""
    done = len(progress().standing) if read_cases() else 0
    for step in steps.STEPS[done : steps.STEPS.index(until) if until else None]:
        take(step)
