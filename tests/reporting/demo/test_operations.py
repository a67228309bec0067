from datetime import UTC, date, datetime

from reporting.demo import operations
from reporting.demo.market import background_rows, published_rows, raw_rows, store_simulated
from reporting.demo.simulator import MarketSize, simulate_market
from reporting.market.datasets.prices import SYSTEM_PRICES
from reporting.market.models.base import DatasetChange, Load
from reporting.market.queries import read_rows


def test_the_demo_goes_on_past_midnight_and_revises_nothing(db, monkeypatch):
    size, day = MarketSize(units=12, parties=3, acceptances_per_day=60), date(2024, 1, 31)
    monkeypatch.setattr(operations, "DEMO_SIZE", size)
    started_at = datetime(2024, 1, 31, 23, 10, tzinfo=UTC)
    market = simulate_market(size, date(2024, 1, 30), day, seed=operations._SEED, until=started_at)
    rows = raw_rows(market) | background_rows(market) | published_rows(market)
    store_simulated(rows, "The simulator", now=started_at)

    operations.advance_demo(now=started_at.replace(minute=29))
    assert Load.objects.count() == 1
    operations.advance_demo(now=datetime(2024, 2, 1, 1, 0, tzinfo=UTC))
    held = read_rows(SYSTEM_PRICES, settlement_date__gte=day).group_by("settlement_date").len()
    assert dict(held.rows()) == {day: 48, date(2024, 2, 1): 2}
    assert list(DatasetChange.objects.filter(revised__gt=0).values_list("dataset", flat=True)) == []
