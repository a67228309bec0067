"""Case B's prices are those of the P172 assessment report."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection

from reporting.errors import CashoutError
from reporting.market.datasets import balancing, prices
from reporting.market.queries import latest_load_id
from reporting.notices import steps
from reporting.notices.instructions import operations
from reporting.notices.instructions.pricing import proposed_replacements
from reporting.notices.instructions.queries import cases_in_material_doubt
from reporting.notices.models import SiteNotice
from reporting.notices.queries import read_board
from reporting.notices.steps import STEPS, Role
from reporting.runs.models import Run
from reporting.runs.queries import read_prices, read_statements
from settlement.calendar import PERIOD_LENGTH, period_start
from tests.reporting.notices.builders import (
    ACCEPTANCE,
    CASE_DATE,
    CASE_PERIOD,
    IN_CASE_PERIOD,
    INSTRUCTED_AT,
    UNIT,
    progress,
    store_case_b,
    store_warnings,
    take,
    take_steps,
    turn,
)
from tests.reporting.rows import NOW, settle, store

pytestmark = pytest.mark.django_db

START_AT = period_start(CASE_DATE, CASE_PERIOD)
VOLUME = {**IN_CASE_PERIOD, "pair_number": -1, "volume": -200.0, "price": -9999.0}


def sell_price(run):
    return read_prices(run.days.all())["system_sell_price"].item()


def replacing(*bids):
    return [{**IN_CASE_PERIOD, "volume": -float(volume), "price": float(cost)} for volume, cost in bids]


def flat(level):
    return {
        "start_at": START_AT,
        "end_at": START_AT + PERIOD_LENGTH,
        "start_level": level,
        "end_level": level,
    }


def store_submissions(unit, notified, *bids):
    """Each bid is its MW and price."""
    store(balancing.PHYSICAL_NOTIFICATIONS, {"bm_unit": unit, **IN_CASE_PERIOD, **flat(notified)})
    pairs = (
        {"bm_unit": unit, "pair_number": -number, "bid_price": cost, "offer_price": 60.0, **flat(-size)}
        for number, (size, cost) in enumerate(bids, start=1)
    )
    store(balancing.PAIRS, *(pair | IN_CASE_PERIOD for pair in pairs))


def test_each_step_is_for_its_own_role_in_its_own_turn_and_is_recorded():
    store_case_b()
    for step in STEPS:
        for role in set(Role) - {step.role}:
            with pytest.raises(PermissionDenied):
                take(step, role)
        for other in STEPS[1:] if step is not steps.ANNOUNCE else []:
            if other is not step:
                with pytest.raises(CashoutError, match="not the next step"):
                    take(other)
        take(step)
    recorded = [(each.step, each.written_by.username, each.written_at) for each in progress().records]
    assert recorded == [(step.name, step.role.name.lower(), NOW) for step in STEPS]
    with pytest.raises(CashoutError, match="announced already"):
        take(steps.ANNOUNCE)


@pytest.mark.django_db(transaction=True)
def test_two_submissions_at_once_publish_one_notice():
    store_case_b()
    take_steps(until=steps.PUBLISH_DETAILS)
    same_turn = turn(Role.SYSTEM_OPERATOR)

    def submit(_):
        try:
            return operations.publish_details(same_turn) or "done"
        except CashoutError:
            return "refused"
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(submit, range(2))) == ["done", "refused"]
    assert SiteNotice.objects.count() == 2


def test_nothing_reaches_a_run_until_it_is_confirmed(client):
    store_case_b()
    take_steps(until=steps.DRY_RUN)
    addresses = [f"/notices/{progress().case.notice_key}/", "/api/v1/emergency-instructions"]

    def public():
        return latest_load_id(), Run.objects.count(), [client.get(each).content for each in addresses]

    before = public()
    take(steps.DRY_RUN)
    assert public() == before
    (row,) = progress().effect.to_dicts()
    # SPA moves by the change in SSP: 25 - -4,987.
    assert (row["sell_price_before"], row["sell_price_after"], row["sell_adjustment_after"]) == (
        -4987,
        25,
        5012,
    )
    assert (row["buy_price_before"], row["buy_price_after"], row["buy_adjustment_after"]) == (50, 50, 0)
    assert sell_price(settle(CASE_DATE)) == -4987
    take(steps.CONFIRM)
    assert sell_price(settle(CASE_DATE, run_type="R2")) == 25


def test_a_dry_run_that_has_gone_stale_cannot_be_confirmed():
    store_case_b()
    take_steps(until=steps.CONFIRM)
    store(
        prices.NET_ADJUSTMENTS, {"buy_price_adjustment": 0.0, "sell_price_adjustment": -2.0} | IN_CASE_PERIOD
    )
    with pytest.raises(CashoutError, match="changed since the dry run"):
        take(steps.CONFIRM)
    operations.reopen(turn(Role.SETTLEMENT_ADMINISTRATOR), steps.DRY_RUN, "New BSAD")
    take_steps()
    assert sell_price(progress().run) == 23
    assert progress().effect.select("sell_adjustment_before", "sell_adjustment_after").row(0) == (-2, 5010)


@pytest.mark.parametrize(
    "entered", [{"volumes": [VOLUME]}, {"levels": [flat(0.0)]}], ids=["volumes", "levels"]
)
def test_an_acceptance_that_is_not_held_is_entered(entered):
    store_case_b(with_instruction=False)
    store_submissions(UNIT, 400.0, (400.0, -9999.0))  # from 400 MW to none for half an hour is 200 MWh
    take(steps.ANNOUNCE)
    with pytest.raises(CashoutError, match="enter its levels or its volumes"):
        take(steps.ENTER_ACCEPTANCE)
    take(steps.ENTER_ACCEPTANCE, **entered)
    earlier = settle(CASE_DATE)
    take_steps()
    assert (sell_price(earlier), sell_price(progress().run)) == (-4987, 25)
    for run in (earlier, progress().run):
        assert read_statements(run.days.all(), ["DAMSON"])["bm_cashflow"].item() == 199_980_000
    assert "-200.000 MWh at -£9,999.00/MWh\n\nClass: system" in SiteNotice.objects.latest("id").text


@pytest.mark.parametrize(
    ("entered", "cause"),
    [
        ({"volumes": [VOLUME | {"settlement_period": 3}]}, "within 7 days after"),
        ({"volumes": [VOLUME | {"settlement_period": 49}]}, "no period 49"),
        ({"volumes": [VOLUME | {"price": 1e12}]}, "price"),
        ({"levels": [flat(0.0), flat(1.0)]}, "must start when"),
    ],
)
def test_a_faulty_acceptance_leaves_no_trace(entered, cause):
    take(steps.ANNOUNCE)
    with pytest.raises((CashoutError, ValueError), match=cause):
        take(steps.ENTER_ACCEPTANCE, **entered)
    assert (latest_load_id(), progress().turn, progress().case.acceptance_number) == (0, 2, None)


def test_the_panel_confirms_or_edits_what_is_proposed():
    store_case_b()
    store_submissions("T_ELM-1", 500.0, (280.0, 30.0), (220.0, 28.0))
    take_steps(until=steps.CONFIRM_REPLACEMENTS)
    proposed = proposed_replacements(progress())
    assert proposed.select("replacement_unit", "volume", "price").rows() == [
        ("T_ELM-1", -140, 30),
        ("T_ELM-1", -60, 28),
    ]
    for wrong in (replacing((201, 30)), replacing((-10, 30))):
        with pytest.raises(CashoutError, match="where the instruction has"):
            take(steps.CONFIRM_REPLACEMENTS, replacements=wrong)
    take(steps.CONFIRM_REPLACEMENTS, replacements=replacing((66, 10), (67, 5), (67, -9999)))
    take(steps.DRY_RUN, rules="p78+p172-alt")
    take_steps()
    assert sell_price(progress().run) == progress().effect["sell_price_after"].item() == 17.5  # case 3


def test_going_back_publishes_a_new_notice_and_withdraws_what_it_replaces():
    store_case_b(with_instruction=False)
    take(steps.ANNOUNCE)
    take(steps.ENTER_ACCEPTANCE, acceptance_number=5, volumes=[VOLUME])
    take_steps()
    first_run, published = progress().run, list(SiteNotice.objects.order_by("id").values_list("text"))
    with pytest.raises(PermissionDenied):
        operations.reopen(turn(Role.PANEL), steps.ENTER_ACCEPTANCE, "Not ours")
    operations.reopen(turn(Role.SYSTEM_OPERATOR), steps.ENTER_ACCEPTANCE, "The wrong number")
    take(steps.ENTER_ACCEPTANCE, volumes=[VOLUME])
    take(steps.CLASSIFY, kind="energy")
    take_steps()
    *earlier, (correction,) = SiteNotice.objects.order_by("id").values_list("text")
    assert earlier == published
    assert correction.startswith("Corrected details")
    assert f"Acceptance {ACCEPTANCE}" in correction
    # Were acceptance 5 still there, NIV would be -300.
    assert read_prices(progress().run.days.all())["net_imbalance_volume"].item() == -100
    assert (sell_price(first_run), sell_price(progress().run)) == (25, -4987)


def test_an_instruction_that_elexon_announced_is_not_announced_again():
    store_case_b()
    text = "NGC has issued an Emergency Instruction to DAMSON-1 at 13:01 on 01/06/2005"
    store_warnings((INSTRUCTED_AT, "OTHER", text))
    take(steps.ANNOUNCE, notice_key=read_board().instructions[0].key)
    take_steps(until=steps.DRY_RUN)
    (thread,) = read_board().instructions
    assert [notice.source for notice in thread.notices] == ["elexon", "site"]
    assert (thread.units, thread.start_at, thread.end_at) == (("DAMSON-1",), INSTRUCTED_AT, None)


def test_material_doubt_lasts_while_the_day_is_in_the_credit_window_and_uncorrected():
    def doubted():
        return [
            offset for offset in (-1, 0, 28, 29) if cases_in_material_doubt(CASE_DATE + timedelta(offset))
        ]

    store_case_b()
    for step in STEPS:
        take(step)
        assert doubted() == ([] if step is steps.SETTLE_AGAIN else [0, 28])
    operations.reopen(turn(Role.SYSTEM_OPERATOR), steps.CLASSIFY, "On reflection")
    assert doubted() == [0, 28]
    take(steps.CLASSIFY, kind="energy")
    assert doubted() == []
