import uuid
from datetime import timedelta

import pytest
from django.db import OperationalError

from reporting.config.celery import app, send, waiting_rows
from reporting.database import work
from reporting.maintenance.recovery import resume_work
from reporting.market.datasets.prices import STACK
from reporting.runs import operations, tasks
from reporting.runs.models import Run, Status
from settlement.rules import NamedRules
from settlement.timetable import RunType
from tests.reporting.rows import DAY, NOW, action, store

pytestmark = pytest.mark.django_db


class Killed(BaseException):
    """Like SIGKILL, it gives the task no chance to record anything."""


@pytest.fixture(autouse=True)
def stack():
    store(STACK, action(10, 50), action(10, 60, settlement_date=DAY + timedelta(days=1)))


def record_run(run_type="SF", day=DAY):
    """Its task is lost, since this test's transaction never commits."""
    return operations.start_run(day, day, rules=NamedRules(), run_type=RunType(run_type), now=NOW)


def work_on(run):
    tasks.settle_day(run.days.get().id)


def status_of(run):
    return Run.objects.get(id=run.id).status


def test_a_day_that_always_kills_its_worker_is_given_up(monkeypatch):
    def die(*arguments):
        raise Killed

    monkeypatch.setattr(operations, "price_market", die)
    run = record_run()
    for _ in range(work.MOST_ATTEMPTS):
        with pytest.raises(Killed):
            work_on(run)
        assert status_of(run) == Status.RUNNING
    resume_work()
    assert status_of(run) == Status.FAILED
    assert Run.objects.get().error.startswith(f"{DAY}: it was begun 5 times")


def test_a_task_waits_for_a_database_that_is_away(monkeypatch):
    def lose_the_database(*arguments):
        raise OperationalError

    monkeypatch.setattr(operations, "read_day", lose_the_database)
    monkeypatch.setattr(work.connection, "close", lambda: None)  # it holds this test's rows
    monkeypatch.setattr(work.time, "sleep", lambda seconds: monkeypatch.undo())
    work_on(run := record_run())
    assert (status_of(run), run.days.get().attempts) == (Status.COMPLETE, 2)


def test_only_what_is_not_in_the_queue_is_queued_again(settings, monkeypatch):
    settings.CELERY_TASK_ALWAYS_EAGER = False
    queue = f"recovery-{uuid.uuid4().hex}"  # which no worker takes
    monkeypatch.setattr(app.amqp.router, "routes", [lambda *task, **options: {"queue": queue}])
    waiting, lost = (record_run().days.get().id for _ in range(2))
    send(operations.RUN_DAYS.task_name, [waiting])
    resume_work()
    resume_work()
    assert waiting_rows(operations.RUN_DAYS.task_name) == {waiting, lost}
    with app.connection_for_write() as broker:
        assert broker.default_channel.queue_purge(queue) == 2


@pytest.mark.parametrize(("earlier_type", "later_type"), [("SF", "R1"), ("R1", "RF"), ("DF", "DF")])
def test_a_bill_that_is_done_first_waits_for_the_one_that_it_corrects(earlier_type, later_type):
    earlier, later = record_run(earlier_type), record_run(later_type)
    work_on(later)
    assert status_of(later) == Status.RUNNING
    work_on(earlier)
    assert (status_of(earlier), status_of(later)) == (Status.COMPLETE, Status.COMPLETE)
    assert (earlier.days.get().reconciles, later.days.get().reconciles) == (None, earlier.days.get())


def test_the_timetable_and_not_the_order_of_starting_decides_which_bill_waits():
    reconciliation, initial = record_run("R1"), record_run("SF")
    work_on(reconciliation)
    work_on(initial)
    assert reconciliation.days.get().reconciles == initial.days.get()


def test_a_bill_goes_ahead_when_the_one_before_fails():
    initial, reconciliation = record_run("SF"), record_run("R1")
    work_on(reconciliation)
    operations.fail_run(initial.days.get().id, "a bad input", now=NOW)
    assert (status_of(reconciliation), reconciliation.days.get().reconciles) == (Status.COMPLETE, None)


@pytest.mark.parametrize(("run_type", "days_later"), [("II", 0), ("R1", 1)])
def test_nothing_else_waits(run_type, days_later):
    record_run("SF")
    work_on(other := record_run(run_type, DAY + timedelta(days=days_later)))
    assert status_of(other) == Status.COMPLETE
