from collections.abc import Sequence
from datetime import date, datetime
from functools import partial
from importlib.metadata import version

import polars as pl
from django.contrib.auth.models import User
from django.db import transaction

from reporting.config.celery import send
from reporting.database.frames import column_types, write_frame
from reporting.errors import CashoutError
from reporting.market.queries import latest_load_id
from reporting.runs.inputs import SOURCES, dates_with_inputs, read_day, read_inputs
from reporting.runs.models import RecomputedPrice, Run, RunDay, Statement, Status, Workings
from reporting.runs.queries import last_bills_before
from reporting.runs.workings import pack_workings
from settlement.errors import SettlementError
from settlement.market import Bills, Choices, PricedMarket, StackSource, bill_market, price_market
from settlement.rules import NamedRules, Rules, RuleSet
from settlement.timetable import RunType

SETTLE_DAY_TASK = "runs.settle_day"


def start_run(
    first_date: date,
    last_date: date,
    *,
    rules: Rules,
    run_type: RunType | None,
    now: datetime,
    stack_source: StackSource | None = None,
    whole_market: bool | None = None,
    started_by: User | None = None,
) -> Run:
    """Records a run of the days that have inputs, and queues a task for each."""
    if last_date < first_date:
        raise CashoutError(f"The range ends on {last_date}, before it starts on {first_date}.")
    as_of = latest_load_id()
    rule_sets = {day: rules.on(day) for day in dates_with_inputs(first_date, last_date, as_of)}
    if not rule_sets:
        raise CashoutError(
            f"Nothing to settle from {first_date} to {last_date}: "
            "no stack, Balancing Mechanism data, meters or contracts are held for those days."
        )
    with transaction.atomic():
        run = Run.objects.create(
            first_date=first_date,
            last_date=last_date,
            run_type=run_type and run_type.value,
            rules=str(rules),
            in_force=all(rule_set == NamedRules().on(day) for day, rule_set in rule_sets.items()),
            stack_source=stack_source and stack_source.value,
            whole_market=whole_market,
            as_of_load_id=as_of,
            software_version=version("gb-cashout"),
            started_by=started_by,
            started_at=now,
        )
        earlier_bills = last_bills_before(run)
        days = RunDay.objects.bulk_create(
            RunDay(
                run=run,
                settlement_date=day,
                rule_set=rule_set.to_dict(),
                reconciles_id=earlier_bills.get(day),
            )
            for day, rule_set in rule_sets.items()
        )
        transaction.on_commit(partial(_queue, [day.id for day in days]))
    return run


def resume_runs() -> None:
    """Queues every unfinished day again. A day that is done twice is stored once."""
    unfinished = RunDay.objects.filter(run__status=Status.RUNNING, finished_at=None).order_by("id")
    _queue(list(unfinished.values_list("id", flat=True)))


def _queue(run_day_ids: Sequence[int]) -> None:
    for run_day_id in run_day_ids:
        send(SETTLE_DAY_TASK, run_day_id)


def settle_day(run_day_id: int, *, now: datetime) -> None:
    run_day = RunDay.objects.select_related("run").filter(id=run_day_id).first()
    if run_day is None or run_day.finished_at or run_day.run.status != Status.RUNNING:
        return
    day, run = run_day.settlement_date, run_day.run
    choices = Choices(
        stack_source=StackSource(run.stack_source) if run.stack_source else None,
        whole_market=run.whole_market,
        until=run.started_at,
    )
    rules = RuleSet.from_dict(run_day.rule_set)
    try:
        market = price_market(read_day(day, run.as_of_load_id, rules), rules, choices)
        bills = bill_market(market)
    except (SettlementError, pl.exceptions.PolarsError) as error:
        if run.run_type:
            raise
        # One party's bad data must not hold back the public price. If this fails, it was not theirs.
        public = [name for name, dataset in SOURCES.items() if not dataset.private]
        market = price_market(read_inputs(day, day, run.as_of_load_id, only=public), rules, choices)
        bills, run_day.party_data_fault = None, str(error)
    _store_day(run_day, market, bills, pack_workings(run_day, market, bills), now)


def fail_run(run_day_id: int, cause: str, *, now: datetime) -> None:
    run_day = RunDay.objects.get(id=run_day_id)
    Run.objects.filter(id=run_day.run_id, status=Status.RUNNING).update(
        status=Status.FAILED, error=f"{run_day.settlement_date}: {cause}", finished_at=now
    )


@transaction.atomic
def _store_day(
    run_day: RunDay, market: PricedMarket, bills: Bills | None, workings: list[Workings], now: datetime
) -> None:
    operator_cashflow = (
        bills.statements.system_operator["system_operator_cashflow"].first() if bills else None
    )
    is_first_to_finish = RunDay.objects.filter(id=run_day.id, finished_at=None).update(
        finished_at=now, system_operator_cashflow=operator_cashflow, party_data_fault=run_day.party_data_fault
    )
    if not is_first_to_finish:
        return
    _write_results(RecomputedPrice, run_day, market.prices)
    if bills:
        _write_results(Statement, run_day, bills.statements.parties)
    Workings.objects.bulk_create(workings, batch_size=200)

    # The lock makes days finish one at a time, so that exactly one of them sees that it is the last.
    run = Run.objects.select_for_update(no_key=True).get(id=run_day.run_id)
    if run.status == Status.RUNNING and not run.days.filter(finished_at=None).exists():
        Run.objects.filter(id=run.id).update(status=Status.COMPLETE, finished_at=now)


def _write_results(model: type[RecomputedPrice | Statement], run_day: RunDay, rows: pl.DataFrame) -> None:
    columns = [column for column in column_types(model) if column != "id"]
    write_frame(model, rows.with_columns(run_day_id=run_day.id).select(columns))
