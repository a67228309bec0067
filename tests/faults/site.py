"""A deployment of real processes, and the means to catch it in mid run."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import httpx

from tests.faults.market import DAYS, RANGE
from tests.servers import wait_until

# A day's task stops at its gate, for as long as a test holds it, with half its results written.
_GATES = """
    CREATE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        PERFORM pg_advisory_xact_lock_shared(TG_ARGV[0]::int, extract(day FROM NEW.settlement_date)::int);
        RETURN NEW;
    END $$;
    CREATE TRIGGER gate BEFORE INSERT ON runs_statement FOR EACH ROW EXECUTE FUNCTION wait_at_gate(1);
    CREATE TRIGGER gate BEFORE INSERT ON studies_comparedprice FOR EACH ROW EXECUTE FUNCTION wait_at_gate(2);
"""
RUNS, STUDIES = 1, 2


class Worker:
    """Plain Celery, with two slots and no choice of queues."""

    def __init__(self, environment):
        self.environment = environment

    def start(self):
        command = [sys.executable, "-m", "celery", "-q", "-A", "reporting", "worker", "--concurrency=2"]
        self.process = subprocess.Popen(
            [*command, "--without-mingle"], env=self.environment, start_new_session=True
        )

    def kill(self):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    @contextlib.contextmanager
    def paused(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def children(self):
        return children_of(self.process.pid)

    def kill_children(self):
        for child in self.children():
            os.kill(child, signal.SIGKILL)


def children_of(process_id):
    lists = Path(f"/proc/{process_id}/task").glob("*/children")
    return [int(child) for path in lists for child in path.read_text().split()]


def thread_names(process_id):
    return [path.read_text().strip() for path in Path(f"/proc/{process_id}/task").glob("*/comm")]


class Site:
    def __init__(self, installation, database, queue, worker, client):
        self.installation, self.database, self.queue = installation, database, queue
        self.worker, self.client = worker, client
        self.sql(_GATES)
        # Otherwise a session that waits at a gate would not notice that its worker had died.
        self.sql("ALTER DATABASE cashout SET client_connection_check_interval = 100")

    def sql(self, statement, *parameters):
        with self.database.connect("cashout") as connection:
            cursor = connection.execute(statement, parameters or None)
            return cursor.fetchall() if cursor.description else None

    def wait_for(self, condition, *parameters):
        wait_until(lambda: self.sql(f"SELECT {condition}", *parameters)[0][0], condition)

    def wait_for_quiet(self):
        """Until every load has had its indicative runs."""
        self.wait_for(
            "(SELECT MAX(followed_load_id) FROM sync_loadcursor) = (SELECT MAX(id) FROM market_load) "
            "AND NOT EXISTS (SELECT FROM sync_pricecheck WHERE pending_since_at IS NOT NULL) "
            "AND NOT EXISTS (SELECT FROM runs_run WHERE status = 'running')"
        )

    @contextlib.contextmanager
    def gates_shut(self, kind, *days):
        """Yields a function that opens one early."""
        with contextlib.closing(self.database.connect("cashout")) as holder:
            for day in days:
                holder.execute("SELECT pg_advisory_lock(%s, %s)", [kind, day.day])
            yield lambda day: holder.execute("SELECT pg_advisory_unlock(%s, %s)", [kind, day.day])

    def wait_for_held_tasks(self, count):
        self.wait_for("COUNT(*) = %s FROM pg_locks WHERE NOT granted", count)

    def wait_for_days_done(self, run, count):
        self.wait_for("COUNT(finished_at) = %s FROM runs_runday WHERE run_id = %s", count, run)

    @contextlib.contextmanager
    def run_in_mid_course(self):
        """Its first and last days are stored, and the middle one is half written."""
        with contextlib.ExitStack() as readers, self.gates_shut(RUNS, DAYS[1]):
            run = self.start("runs", runType="SF")
            reader = readers.enter_context(Reader(self, run))
            self.wait_for_days_done(run, 2)
            self.wait_for_held_tasks(1)
            reader.look()  # its polls could all miss this moment
            yield run

    def start(self, kind, **asked):
        response = self.client.post(f"/api/v1/{kind}", json=RANGE | asked)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def outcome(self, kind, number):
        def ended():
            response = self.client.get(f"/api/v1/{kind}/{number}")
            return response.is_success and response.json()["finishedAt"] and response.json()["status"]

        return wait_until(ended, f"{kind}/{number} to end")

    def rows(self, path, **asked):
        return self.client.get(f"/api/v1/{path}", params=asked).raise_for_status().json()["data"]

    def figures(self, run):
        """Its prices and statements, once it is complete."""
        assert self.outcome("runs", run) == "complete"
        return [_without_runs(self.rows(path, run=run, **RANGE)) for path in Reader.PATHS]

    def study_figures(self, study):
        assert self.outcome("studies", study) == "complete"
        return [self.rows(f"studies/{study}/{table}") for table in ("prices", "gains")]


def _without_runs(rows):
    return [{name: value for name, value in row.items() if name not in ("run", "runType")} for row in rows]


class Reader:
    """Polls while a run goes on. On the way out, it insists that it saw all of the run or none."""

    PATHS = ("recomputed/prices", "statements")

    def __init__(self, site, run):
        self.site, self.run = site, run
        self.stopping, self.answers = threading.Event(), []
        self.thread = threading.Thread(target=self._poll)

    def __enter__(self):
        self.thread.start()
        wait_until(lambda: self.answers, "the reader's first answer")
        return self

    def __exit__(self, error_type, *error):
        try:
            whole = None if error_type else dict(zip(self.PATHS, self.site.figures(self.run), strict=True))
        finally:
            self.stopping.set()
            self.thread.join()
        for path, is_by_number, rows in self.answers if whole else ():
            runs = {row["run"] for row in rows}
            assert len(rows) == len(whole[path])
            if is_by_number or runs == {self.run}:
                assert _without_runs(rows) == whole[path]
            elif self.run in runs:
                assert min(runs) == self.run  # a newer run may stand beside it, but no older one

    def look(self):
        for path in self.PATHS:
            for chosen in ({}, {"run": self.run}):
                with contextlib.suppress(httpx.HTTPError):  # it is refused until it is complete
                    self.answers.append((path, bool(chosen), self.site.rows(path, **RANGE, **chosen)))

    def _poll(self):
        while not self.stopping.wait(0.2):
            self.look()
