from datetime import date

import pytest

from reporting.market.datasets.prices import STACK, SYSTEM_PRICES
from tests.reporting.api.insights.calls import PRICES, body, call, rows, values
from tests.reporting.rows import action, at, price, settle, store

pytestmark = pytest.mark.django_db


def test_a_price_on_the_wire():
    store(SYSTEM_PRICES, price(-37.5, net_imbalance_volume=0.0, published_at=at(0, 44), bsad_defaulted=True))

    assert call(PRICES).text.startswith(
        '{"metadata":{"datasets":["DISEBSP"]},"data":[{"settlementDate":"2024-07-01","settlementPeriod":1,'
        '"startTime":"2024-06-30T23:00:00Z","createdDateTime":"2024-07-01T00:44:00Z",'
        '"systemSellPrice":-37.5,"systemBuyPrice":-37.5,"bsadDefaulted":true,"priceDerivationCode":null,'
        '"reserveScarcityPrice":null,"netImbalanceVolume":0.0,'
    )


def test_a_day_comes_in_order_with_its_gaps_and_only_its_newest_prices():
    store(SYSTEM_PRICES, price(30.0, 3, published_at=at(2)), price(10.0, 1, published_at=at(1)))
    store(SYSTEM_PRICES, price(11.0, 1, published_at=at(23)))

    assert values(PRICES, "settlementPeriod", "systemBuyPrice") == [(1, 11.0), (3, 30.0)]
    assert values(f"{PRICES}/3", "systemBuyPrice") == [30.0]
    assert body(f"{PRICES}/2") == {"metadata": {"datasets": ["DISEBSP"]}, "data": []}


def test_the_last_period_of_a_long_day():
    store(SYSTEM_PRICES, price(5.0, 50, settlement_date=date(2023, 10, 29)))

    assert values("/balancing/settlement/system-prices/2023-10-29/50", "startTime") == [
        "2023-10-29T23:30:00Z"
    ]


def test_a_price_with_no_time_of_publication_has_that_of_its_load_and_no_invented_figure():
    store(SYSTEM_PRICES, price(10.0))

    fields = ("createdDateTime", "bsadDefaulted", "netImbalanceVolume")
    assert values(PRICES, *fields) == [("2024-07-02T12:00:00Z", False, None)]


def test_a_stack_comes_a_side_at_a_time_in_its_published_order():
    store(
        STACK,
        action(5, 80, unit="T_B", sequence_number=2),
        action(9, 70, unit="T_A", sequence_number=1),
        action(-3, 20, unit="T_C", sequence_number=1),
    )

    assert values("/balancing/settlement/stack/all/offer/2024-07-01/1", "id") == ["T_A", "T_B"]
    assert values("/balancing/settlement/stack/all/Bid/2024-07-01/1", "id", "volume") == [("T_C", -3.0)]


def test_recomputed_figures_are_never_served_as_published():
    store(STACK, action(10, 70))
    assert settle().days.get().prices.get().system_buy_price == 70

    assert rows(PRICES) == []
    assert values("/balancing/settlement/stack/all/offer/2024-07-01/1", "parAdjustedVolume") == [None]
