"""A small simulated market, stored by `cashout shell` in an installation of a test's own."""

import sys
from datetime import date

from django.utils import timezone

DAYS = [date(2024, 7, day) for day in (1, 2, 3)]
RANGE = {"from": str(DAYS[0]), "to": str(DAYS[-1])}


def call(installation, function):
    """Runs one of this module's functions in the installation, and returns what it printed."""
    module = sys.modules[function.__module__].__spec__.name  # its real name, even when it is run with -m
    code = f"import {module} as module; module.{function.__name__}()"
    return installation.run("shell", "--no-imports", "--command", code).stdout.strip()


def _simulate():
    from reporting.demo.simulator import MarketSize, simulate_market

    return simulate_market(MarketSize(units=12, parties=3, acceptances_per_day=60), DAYS[0], DAYS[-1], seed=1)


def store_market():
    """Prints an administrator's token."""
    from django.contrib.auth.models import User

    from reporting.demo.market import background_rows, published_rows, raw_rows, store_simulated
    from reporting.parties.tokens import create_token

    market, now = _simulate(), timezone.now()
    store_simulated(raw_rows(market) | background_rows(market) | published_rows(market), "A test", now=now)
    print(create_token(User.objects.create_superuser("staff"), "tests", now=now))


def revise_every_meter():
    import polars as pl

    from reporting.demo.market import store_simulated
    from reporting.market.datasets.parties import METERED_VOLUMES

    revised = _simulate().metered_volumes.with_columns(pl.col("metered_volume") * 1.01)
    store_simulated({METERED_VOLUMES: revised}, "A revision", now=timezone.now())


def resume_three_times():
    from reporting.maintenance.recovery import resume_work

    for _ in range(3):
        resume_work()
