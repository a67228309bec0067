"""ETags, the cache, gzip, streaming and rate limits, seen through the routes."""

import gzip
import json

import pytest
from cachetools import LRUCache
from django.db.models.signals import post_save
from django.test import RequestFactory

from reporting.api import batches, caching
from reporting.api.rate_limits import seconds_to_wait
from reporting.api.versions import data_version
from reporting.market.datasets.prices import MARKET_INDEX, STACK, SYSTEM_PRICES
from reporting.market.models.base import Load
from reporting.parties.addresses import client_address
from tests.reporting.api.insights.calls import CLIENT, PRICES, ROOT, call, values
from tests.reporting.rows import action, price, settle, store

pytestmark = pytest.mark.django_db


@pytest.fixture
def loads_are_elsewhere():
    """As if another process stored them, so that only the database tells of them."""
    assert post_save.disconnect(caching.forget_answers, sender=Load)
    caching.forget_answers()
    yield
    post_save.connect(caching.forget_answers, sender=Load)


def test_a_poll_is_one_query_and_gets_304_until_its_own_answer_changes(
    loads_are_elsewhere, django_assert_num_queries
):
    store(SYSTEM_PRICES, price(10.0))
    tag = call(PRICES)["ETag"]
    with django_assert_num_queries(1):
        unchanged = call(PRICES, if_none_match=f'"other", {tag.removeprefix("W/")}')
    assert (unchanged.status_code, unchanged.content, unchanged["ETag"]) == (304, b"", tag)

    store(MARKET_INDEX, {"provider": "APXMIDP"})
    assert call(PRICES, if_none_match=tag).status_code == 304

    store(SYSTEM_PRICES, price(11.0))
    assert call(PRICES, if_none_match=tag).json()["data"][0]["systemBuyPrice"] == 11


def test_a_finished_run_is_a_new_version():
    store(STACK, action(10, 70))
    before = data_version()
    settle()

    assert data_version() == before._replace(complete_runs=1)


def test_the_cache_is_bounded(monkeypatch):
    small = LRUCache(10_000, caching._kept.getsizeof)
    monkeypatch.setattr(caching, "_kept", small)
    store(SYSTEM_PRICES, *(price(1.0, period) for period in range(1, 49)))

    assert len(values(PRICES, "settlementPeriod")) == 48  # too big to keep
    for period in range(1, 49):
        assert values(f"{PRICES}/{period}", "settlementPeriod") == [period]
    assert 0 < len(small) < 10


@pytest.mark.parametrize(
    ("accepted", "is_compressed"), [("br, gzip", True), ("gzip;q=0", False), ("", False)]
)
def test_gzip(accepted, is_compressed):
    store(SYSTEM_PRICES, price(1.0))
    response = call(PRICES, accept_encoding=accepted)

    assert response.has_header("Content-Encoding") == is_compressed
    assert (gzip.decompress(response.content) if is_compressed else response.content) == call(PRICES).content
    assert response["Vary"] == "Accept, Accept-Encoding"


def test_a_long_answer_streams_from_one_state_of_the_database(monkeypatch):
    monkeypatch.setattr(batches, "ROWS_PER_BATCH", 5)
    monkeypatch.setattr(caching, "LARGEST_KEPT_BYTES", 100)
    store(SYSTEM_PRICES, *(price(1.0, period) for period in range(1, 49)))
    response = call(PRICES, accept_encoding="gzip")
    assert call(PRICES, if_none_match=response["ETag"]).status_code == 304

    store(SYSTEM_PRICES, price(2.0, 48))
    assert response.streaming
    rows = json.loads(gzip.decompress(response.getvalue()))["data"]
    assert [(row["settlementPeriod"], row["systemBuyPrice"]) for row in rows] == [
        (n, 1) for n in range(1, 49)
    ]
    assert call(PRICES, if_none_match=response["ETag"]).status_code == 200


def test_too_many_requests_get_429_from_that_address_alone(settings):
    settings.API_REQUESTS_PER_MINUTE = 2
    *allowed, refused = (CLIENT.get(ROOT + PRICES, REMOTE_ADDR="192.0.2.1") for _ in range(3))

    assert [response.status_code for response in allowed] == [200, 200]
    assert refused.status_code == refused.json()["status"] == 429
    assert 0 < int(refused["Retry-After"]) <= 30
    assert CLIENT.get(ROOT + PRICES, REMOTE_ADDR="192.0.2.2").status_code == 200


def test_waiting_as_told_is_enough(settings):
    settings.API_REQUESTS_PER_MINUTE = 2
    assert [seconds_to_wait("patient", clock=clock) for clock in (0, 0, 0, 15, 30, 30)] == [
        0,
        0,
        30,
        15,
        0,
        30,
    ]

    settings.API_REQUESTS_PER_MINUTE = 0
    assert seconds_to_wait("patient", clock=30) == 0


def test_the_default_limit_is_above_real_polling():
    each_second = 120 + 200  # the fastest client seen, beside 200 pollers
    assert not any(seconds_to_wait("office", clock=n / each_second) for n in range(300 * each_second))


@pytest.mark.parametrize(
    ("proxies", "forwarded", "expected"),
    [
        (0, "192.0.2.9", "127.0.0.1"),
        (1, "made up, 192.0.2.9", "192.0.2.9"),
        (2, "made up, 192.0.2.9, 192.0.2.10", "192.0.2.9"),
        (1, "", "127.0.0.1"),
    ],
)
def test_only_our_own_proxies_are_believed(settings, proxies, forwarded, expected):
    settings.PROXY_COUNT = proxies

    assert client_address(RequestFactory().get("/", headers={"X-Forwarded-For": forwarded})) == expected
