"""Long downloads, on PostgreSQL and gunicorn. Set DATABASE_URL and REDIS_URL. It reads memory from /proc.

The baseline is PostgreSQL's own COPY of the same table, to a client that throws it away.
"""

import os
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import httpx
import psycopg

from settlement.calendar import days_between
from tests.benchmarks.api import gunicorn, write_prices
from tests.benchmarks.measure import best_seconds, report
from tests.processes import served_installation

PRICES = "/api/v1/datasets/system-prices?format=csv"
STACK = "/api/v1/datasets/stack?format=csv"
LAST_DATE = date(2024, 12, 31)
STACK_ROWS = 5_000_000
ACTIONS_A_PERIOD = 250

# Written straight into the table, as loading so many would take longer than all the rest.
_FILL_STACK = f"""
    INSERT INTO market_stackaction (
        load_id, settlement_date, settlement_period, side, sequence_number, source_id, acceptance_number,
        pair_number, cadl_flag, so_flag, stor_flag, emergency_flag, original_price, volume, loss_multiplier,
        dmat_adjusted_volume, arbitrage_adjusted_volume, niv_adjusted_volume, par_adjusted_volume,
        published_at
    )
    SELECT 1, DATE '2020-01-01' + n / {ACTIONS_A_PERIOD * 46}, n / {ACTIONS_A_PERIOD} % 46 + 1, 'offer',
        n % {ACTIONS_A_PERIOD} + 1, 'T_UNIT-' || n % 997, n, 1, false, n % 7 = 0, false, false,
        n % 30011 / 100.0, n % 50021 / 1000.0, 0.99, n % 50021 / 1000.0, n % 50021 / 1000.0, 0, 0, now()
    FROM generate_series(0, {STACK_ROWS - 1}) AS n;
    INSERT INTO market_datasetchange (load_id, dataset, new, revised, unchanged, outdated)
    VALUES (1, 'stack', {STACK_ROWS}, 0, 0, 0);
    ANALYZE;
"""


def server_megabytes():
    """The resident memory of gunicorn's workers, which are this process's grandchildren."""

    def children(process):
        return Path(f"/proc/{process}/task/{process}/children").read_text().split()

    workers = (worker for master in children(os.getpid()) for worker in children(master))
    pages = sum(int(Path(f"/proc/{worker}/statm").read_text().split()[1]) for worker in workers)
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def copy_out(database, table):
    with database.cursor().copy(f"COPY {table} TO STDOUT (FORMAT CSV)") as copy:
        for _ in copy:
            pass


def measure_prices(client, database, days):
    def download():
        assert client.get(PRICES).content.count(b"\n") >= len(days) * 47.9

    seconds = best_seconds(download, repeats=5)
    report("Ten years of prices as CSV", seconds, "s", at_most=2)
    report("  against COPY", seconds / best_seconds(lambda: copy_out(database, "market_systemprice")), "×")


def measure_stack(client):
    lines, memory, started = 0, [], time.perf_counter()
    with client.stream("GET", STACK) as response:
        for piece in response.iter_bytes(2**20):
            if not lines:
                report(f"{STACK_ROWS:,} rows: first bytes", time.perf_counter() - started, "s", at_most=1)
            lines += piece.count(b"\n")
            memory.append(server_megabytes())
    assert lines == STACK_ROWS + 1
    report("  all of it", time.perf_counter() - started, "s")
    early_peak = max(memory[: len(memory) // 10])
    report("  the workers' peak memory in the first tenth", early_peak, "MB")
    report("  their peak in all of it, against that", max(memory) / early_peak, "×", at_most=1.2)


def main():
    days = days_between(LAST_DATE - timedelta(days=3652), LAST_DATE)
    with tempfile.TemporaryDirectory() as folder, served_installation(Path(folder) / "home") as installation:
        write_prices(days, Path(folder) / "prices.csv")
        installation.run("load", Path(folder) / "prices.csv")
        with (
            psycopg.connect(installation.environment["DATABASE_URL"], autocommit=True) as database,
            gunicorn(installation) as (host, port),
            httpx.Client(base_url=f"http://{host}:{port}", timeout=60) as client,
        ):
            database.execute(_FILL_STACK)
            measure_prices(client, database, days)
            measure_stack(client)


if __name__ == "__main__":
    main()
