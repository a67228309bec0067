"""A site that holds days of a full-size market. Import it before Django is set up; it imports none."""

import contextlib
import os
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit

import django
import psycopg

from tests.processes import DATABASE_URL, served_installation


@contextlib.contextmanager
def site(kept_name=None):
    """Sets Django up on a new database, or on one that is kept for the next run."""
    with tempfile.TemporaryDirectory() as folder, served_installation(Path(folder) / "home") as installation:
        if kept_name:
            with psycopg.connect(DATABASE_URL, autocommit=True) as server:
                if not server.execute("SELECT 1 FROM pg_database WHERE datname = %s", [kept_name]).fetchone():
                    server.execute(f'CREATE DATABASE "{kept_name}"')
            kept_url = urlsplit(DATABASE_URL)._replace(path=f"/{kept_name}").geturl()
            installation.environment["DATABASE_URL"] = kept_url
        os.environ.update(installation.environment, DJANGO_SETTINGS_MODULE="reporting.config.settings")
        django.setup()
        installation.run("migrate")
        yield installation


def simulated_day(day):
    from reporting.demo.simulator import FULL_SIZE, simulate_market

    return simulate_market(FULL_SIZE, day, day, seed=1)


def store_day(day, *, with_published_stack=True):
    from reporting.demo import market as demo

    print(f"Storing {day}", flush=True)
    market, now = simulated_day(day), datetime.now(UTC)
    rows = demo.forecast_rows(market, now=now) | demo.raw_rows(market) | demo.background_rows(market)
    published = demo.published_rows(market) if with_published_stack else {}
    demo.store_simulated(rows | published, str(day), now=now)


def settle_days(installation, days, run_type="SF"):
    with installation.worker():
        for day in days:
            print(f"Settling {day}", flush=True)
            installation.run("settle", "--from", day, "--to", day, "--run", run_type)
