"""Every page on PostgreSQL and gunicorn, with ten years of prices and a settled month of a full-size market.

Set DATABASE_URL and REDIS_URL. The month takes long to build, so `--keep` leaves it for the next run.
"""

import argparse
import contextlib
import os
import re
import statistics
import tempfile
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit

import django
import httpx
import polars as pl
import psycopg

from settlement.calendar import ONE_DAY, days_between, periods_of
from tests.benchmarks.api import gunicorn
from tests.benchmarks.measure import report
from tests.processes import DATABASE_URL, served_installation

LAST_DATE = date(2025, 1, 31)
TEN_YEARS_BEFORE = LAST_DATE - timedelta(days=3652)
TEN_YEARS = f"/prices/?from={TEN_YEARS_BEFORE}&to={LAST_DATE}"
WARMING_REQUESTS = 6
LARGE_TABLES = (
    "physicalnotification",
    "bidofferpair",
    "acceptance",
    "meteredvolume",
    "systemprice",
    "frequency",
)


def store_market(days):
    from reporting.demo import market as demo
    from reporting.demo.simulator import FULL_SIZE, simulate_market
    from reporting.market.datasets.prices import MARKET_INDEX, SYSTEM_PRICES

    def figure(seed):
        return (pl.int_range(pl.len()).hash(seed) % 10**9 / 7e6).round(5)

    now = datetime.now(UTC)
    years = periods_of(days_between(TEN_YEARS_BEFORE, days[0] - ONE_DAY))
    prices = {
        "system_sell_price": figure(1),
        "system_buy_price": figure(1),
        "net_imbalance_volume": figure(2),
    }
    index = {"provider": pl.lit("APXMIDP"), "price": figure(3), "volume": 10 * figure(4)}
    rows = {SYSTEM_PRICES: years.with_columns(**prices), MARKET_INDEX: years.with_columns(**index)}
    demo.store_simulated(rows, "Ten years", now=now)
    for day in days:
        print(f"Storing {day}", flush=True)
        market = simulate_market(FULL_SIZE, day, day, seed=1)
        rows = demo.raw_rows(market) | demo.background_rows(market) | demo.published_rows(market)
        demo.store_simulated(demo.forecast_rows(market, now=now) | rows, str(day), now=now)


def build(installation, day_count):
    """One more day is stored than is settled, for the pages that must then price it themselves."""
    from django.db import connection

    from reporting.market.datasets.balancing import PAIRS
    from reporting.market.queries import latest_date_held
    from reporting.studies.models import Study
    from reporting.sync.holdings import update_holdings

    installation.run("migrate")
    if Study.objects.exists():
        return
    days = days_between(LAST_DATE - day_count * ONE_DAY, LAST_DATE)
    if latest_date_held(PAIRS) != LAST_DATE:
        store_market(days)
    connection.cursor().execute("VACUUM ANALYZE")
    with installation.worker():
        for day in days[1:]:
            print(f"Settling {day}", flush=True)
            installation.run("settle", "--from", day, "--to", day, "--run", "SF")
        installation.run("study", "--from", LAST_DATE, "--to", LAST_DATE, "--rules", "p217a")
    update_holdings()
    connection.cursor().execute("VACUUM ANALYZE")


def addresses():
    """For each page, those that are asked for in turn."""
    from django.db.models import Count, Min

    from reporting.market.datasets.balancing import ACCEPTANCES
    from reporting.market.datasets.units import UNITS
    from reporting.runs.models import Run, RunDay

    def commonest(rows, column):
        return rows.values(column).annotate(count=Count("id")).order_by("-count", column)[0][column]

    party = commonest(UNITS.model.objects.as_of(None), "lead_party")
    unit = commonest(ACCEPTANCES.model.objects.filter(settlement_date=LAST_DATE), "bm_unit")
    first_date = RunDay.objects.aggregate(first=Min("settlement_date"))["first"]
    days, unsettled = days_between(first_date, LAST_DATE), first_date - ONE_DAY
    periods = [(days[period % len(days)], period) for period in range(1, 47)]
    statements = f"/parties/{party}/statements"
    return {
        "Now": ["/"],
        "Prices, a day": [f"/prices/{day}/" for day in days],
        **{
            f"Prices, {count} days": [f"/prices/?from={LAST_DATE - (count - 1) * ONE_DAY}&to={LAST_DATE}"]
            for count in (14, 92, 365)
        },
        "Prices, ten years": [TEN_YEARS],
        "Period": [f"/prices/{day}/{period}/" for day, period in periods],
        "Period, with no run": [f"/prices/{unsettled}/{period}/" for _, period in periods],
        "Period, under another rule": [
            f"/prices/{day}/{period}/try/?regime=p217a" for day, period in periods
        ],
        "Balancing": [f"/balancing/?date={day}" for day in days],
        "Balancing, with no run": [f"/balancing/?date={unsettled}"],
        "BM Units": ["/units/", "/units/?q=wind"],
        "The busiest BM Unit": [f"/units/{unit}/?date={day}" for day in days],
        "System": [f"/system/?date={day}" for day in days],
        "Parties": ["/parties/"],
        "The largest party": [f"{statements}/"],
        "  its statement": [f"{statements}/{day}/" for day in days],
        "  its workings": [f"{statements}/{day}/{period}/" for day, period in periods],
        "  its credit": [f"/parties/{party}/credit/"],
        "Run": [f"/runs/{run.id}/" for run in Run.objects.all()],
        "Published and raw stacks": [f"/runs/stacks/{LAST_DATE}/"],
        "Study": ["/studies/1/"],
        **{name.title(): [f"/{name}/"] for name in ("runs", "studies", "notices", "coverage", "glossary")},
        **{f"Worked case, {name}": [f"/cases/{name}/"] for name in ("p172", "p138", "p79", "p26", "pool")},
        **{f"Admin, {name}": [f"/admin/market/{name}/"] for name in ("load", *LARGE_TABLES)},
        "Admin, a search": [f"/admin/market/bidofferpair/?q={unit}+{day}" for day in days],
        "Admin, statements": ["/admin/runs/statement/"],
    }


def staff_cookies():
    from django.contrib.auth.models import User
    from django.test import Client

    client = Client()
    client.force_login(User.objects.get_or_create(username="staff", is_staff=True, is_superuser=True)[0])
    return {name: cookie.value for name, cookie in client.cookies.items()}


def time_page(client, paths, count):
    """The median and p95, in ms. Each request connects afresh, so that every worker warms up."""
    answers = (client.get(paths[index % len(paths)]) for index in range(WARMING_REQUESTS + count))
    timings = [1000 * answer.raise_for_status().elapsed.total_seconds() for answer in answers]
    timings = timings[WARMING_REQUESTS:]
    return statistics.median(timings), statistics.quantiles(timings, n=20, method="inclusive")[-1]


def measure(client, options):
    report("An empty view, p95", time_page(client, ["/empty"], options.requests)[1], "ms")
    for name, paths in addresses().items():
        if re.search(options.only, name):
            median, slow = time_page(client, paths, options.requests)
            report(f"{name}, p95 (median {median:.0f})", slow, "ms", at_most=200)
    figures = re.findall(rb'type="application/json">(.*?)</script>', client.get(TEN_YEARS).content)
    report("Ten years: all its charts' data, uncompressed", sum(map(len, figures)) / 1000, "kB", at_most=300)


@contextlib.contextmanager
def site(kept_name):
    with tempfile.TemporaryDirectory() as folder, served_installation(Path(folder) / "home") as installation:
        if kept_name:
            with psycopg.connect(DATABASE_URL, autocommit=True) as server:
                if not server.execute("SELECT 1 FROM pg_database WHERE datname = %s", [kept_name]).fetchone():
                    server.execute(f'CREATE DATABASE "{kept_name}"')
            kept_url = urlsplit(DATABASE_URL)._replace(path=f"/{kept_name}").geturl()
            installation.environment["DATABASE_URL"] = kept_url
        os.environ.update(installation.environment, DJANGO_SETTINGS_MODULE="reporting.config.settings")
        django.setup()
        yield installation


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=31, help="of full-size data, where it is built anew")
    parser.add_argument("--keep", metavar="DATABASE", help="build in this database, or use it as it is")
    parser.add_argument("--requests", type=int, default=40, help="of each page")
    parser.add_argument("--only", default="", metavar="PATTERN", help="the pages whose names match")
    options = parser.parse_args()
    with site(options.keep) as installation:
        build(installation, options.days)
        with (
            gunicorn(installation) as (host, port),
            httpx.Client(
                base_url=f"http://{host}:{port}",
                cookies=staff_cookies(),
                headers={"Connection": "close"},
                timeout=120,
            ) as client,
        ):
            measure(client, options)


if __name__ == "__main__":
    main()
