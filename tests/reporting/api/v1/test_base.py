"""What every route shares: access, errors, caching, CORS and rate limits."""

from collections import defaultdict

import pytest
from django.test import Client

from reporting.api import rate_limits
from reporting.api.v1.guide import openapi_schema
from reporting.market.datasets import DATASETS, parties, prices
from reporting.parties.models import Membership
from tests.reporting import small_market
from tests.reporting.api.v1.callers import ROOT, STRANGER, member_of, staff
from tests.reporting.rows import DAY, at, price, settle, store

pytestmark = pytest.mark.django_db

PRICES = "datasets/system-prices"
METERS = "datasets/metered-volumes"


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        (
            f"{PRICES}?form=2024-07-01",
            400,
            "form: There is no such parameter. Did you mean 'format' or 'from'?",
        ),
        (f"{PRICES}?as_of=x", 400, "Did you mean 'asOf'?"),
        (f"{PRICES}?toDate=x", 400, "Did you mean 'to'?"),
        (f"{PRICES}?settlementDateFrom=2024-07-01", 400, "Choose dates or times with 'from' and 'to'."),
        ("warnings?publishDateTimeFrom=2024-07-01", 400, "Choose dates or times with 'from' and 'to'."),
        ("datasets/MID", 404, "Did you mean /api/v1/datasets/market-index?"),
        (f"{PRICES}?zzz=1", 400, "The choices are from, to, asOf"),
        ("datasets?page=2", 400, "None is taken here."),
        (f"{PRICES}?columns=systemByPrice", 400, "Did you mean 'systemBuyPrice'"),
        (f"{PRICES}?format=xls", 400, "Did you mean 'xlsx'?"),
        (f"{PRICES}?format=csv&format=json", 400, "format: Give it only once."),
        (f"{PRICES}?from=", 400, "from: This field may not be blank."),
        (f"{PRICES}?from=01/07/2024", 400, "is not a date"),
        (f"{PRICES}?from=2024-07-01T12:00", 400, "is not a time with its zone"),
        (f"{PRICES}?from=0001-01-01T00:00%2B23:00", 400, "out of range"),
        (f"{PRICES}?from=2024-07-02&to=2024-07-01", 400, "to: The range is empty"),
        (f"{PRICES}?settlementPeriod=51", 400, "settlementPeriod: Ensure this value is less"),
        (f"{PRICES}?priceDerivationCode=%00", 400, "Null characters"),
        (f"{PRICES}?asOfLoad=99999999", 400, "The latest load is"),
        (f"{PRICES}/history?load=99999999", 400, "load: The latest load is"),
        (f"{PRICES}?aggregate=day&columns=dataset", 400, "An aggregate has columns of its own."),
        (f"{PRICES}?{'a=1&' * 1001}", 400, "number of GET/POST parameters"),
        ("datasets/system_price", 404, "Did you mean /api/v1/datasets/system-prices?"),
        ("runs/", 404, "Did you mean /api/v1/runs?"),
        ("runs/99999999999999999999999", 404, "There is no run"),
        (METERS, 401, "This needs a token."),
    ],
    ids=lambda value: str(value)[:50],
)
def test_a_refusal_says_what_is_wrong_in_one_shape(path, status, words):
    store(prices.SYSTEM_PRICES, price(1.0))
    response = STRANGER.get(path, Accept="text/html")
    error = response.json()
    assert list(error) == ["status", "code", "message", "faults"]
    assert response.status_code == error["status"] == status
    assert words in error["message"]


@pytest.mark.parametrize(
    ("body", "content_type", "status"),
    [
        ("{", "application/json", 400),
        ("[]", "application/json", 400),
        ("null", "application/json", 400),
        ('{"\\ud800": 1}', "application/json", 400),
        ("[" * 100_000, "application/json", 400),
        ("from=2024-07-01", "application/x-www-form-urlencoded", 415),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_body_is_refused(body, content_type, status):
    response = member_of().client.post(f"{ROOT}studies", body, content_type=content_type)
    assert response.json()["status"] == status


def test_every_route_keeps_to_the_access_that_the_schema_gives_it():
    outsider = member_of("BIRCH")
    for address, operations in openapi_schema()["paths"].items():
        path = address.format_map(defaultdict(lambda: 1, party="ALDER", date=DAY))
        for method, operation in operations.items():
            response = STRANGER.client.generic(method, path)
            is_guarded = "security" in operation
            assert (response.status_code == 401) == is_guarded, path
            assert response.has_header("Access-Control-Allow-Origin") != is_guarded, path
            if "{party}" in address or "uploads" in address or (method, path) == ("post", f"{ROOT}runs"):
                assert outsider.client.generic(method, path).status_code == 403, path


def test_a_party_sees_its_own_rows_alone():
    small_market.store_small_market()
    small_market.correct_the_meters()
    deal = {
        "notified_at": at(0),
        "seller_account": "P",
        "buyer_account": "C",
        "volume": 1.0,
        "buyer": "SUPPLY",
    }
    store(
        parties.CONTRACT_NOTIFICATIONS,
        *({"reference": each, "seller": each, **deal} for each in ("ALDER", "BIRCH")),
    )
    alder, supply, nobody = member_of("ALDER"), member_of("SUPPLY"), member_of()

    assert len(staff().rows(METERS)) == 3
    assert alder.values(METERS, "meteredVolume") == [197]
    assert supply.values(METERS, "meteredVolume") == [-300]
    assert nobody.rows(METERS) == []
    assert alder.rows(f"{METERS}?bmUnit=T_BIRCH-1") == []
    assert alder.values(f"{METERS}/history", "meteredVolume") == [200, 197]
    assert alder.values(f"{METERS}?aggregate=month", "meteredVolumeTotal") == [197]
    assert alder.values("datasets/contract-positions", "party") == ["ALDER"]
    assert alder.values("datasets/contract-notifications", "reference") == ["ALDER"]
    assert supply.values("datasets/contract-notifications", "reference") == ["ALDER", "BIRCH"]

    Membership.objects.filter(user=alder.user).delete()
    assert alder.rows(METERS) == []


def test_private_answers_are_closed_to_shared_caches_and_other_sites():
    small_market.store_small_market()
    alder = member_of("ALDER")
    first = alder.get(METERS)
    again = alder.get(METERS, If_None_Match=first["ETag"])
    assert again.status_code == 304
    assert member_of("BIRCH").get(METERS, If_None_Match=first["ETag"]).status_code == 200
    for response in (first, again, STRANGER.client.options(ROOT + METERS)):
        assert response["Cache-Control"] == "private, no-cache"
        assert not response.has_header("Access-Control-Allow-Origin")
    assert STRANGER.client.options(ROOT + PRICES)["Access-Control-Allow-Headers"] == "*"
    for name in (name for name, dataset in DATASETS.items() if dataset.private):
        assert STRANGER.refusal(f"datasets/{name}/history") == (401, "not_authenticated")


def test_a_poll_gets_304_until_its_own_figures_change(django_assert_num_queries):
    small_market.store_small_market()
    settle()
    polled = [PRICES, "recomputed/prices", "runs", "changes", "datasets", "rules"]
    tags = {path: STRANGER.get(path)["ETag"] for path in polled}

    def changed():
        return [path for path in polled if STRANGER.get(path, If_None_Match=tags[path]).status_code != 304]

    assert changed() == []
    with django_assert_num_queries(1):
        STRANGER.get(PRICES)
    store(prices.SYSTEM_PRICES, price(81.0))
    assert changed() == [PRICES, "changes", "datasets"]
    settle()
    assert changed() == polled[:-1]


def test_a_bad_token_is_refused_even_where_none_is_needed():
    caller = member_of()
    assert caller.get("datasets").status_code == 200
    caller.user.is_active = False
    caller.user.save()
    for response in (caller.get("datasets"), STRANGER.get("datasets", Authorization="Token abc")):
        assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer")


def test_a_browser_session_reads_but_needs_its_csrf_token_to_write():
    small_market.store_small_market()
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(member_of("ALDER").user)
    assert len(browser.get(ROOT + METERS).json()["data"]) == 1
    assert "CSRF" in browser.post(f"{ROOT}studies", {}, content_type="application/json").json()["message"]
    assert STRANGER.client.delete(f"{ROOT}datasets").status_code == 405


def test_too_many_requests_are_told_when_to_come_back(settings, monkeypatch):
    monkeypatch.setattr(rate_limits, "_buckets", {})
    settings.API_REQUESTS_PER_MINUTE = 2
    *allowed, refused = (STRANGER.get("rules/values") for _ in range(3))
    assert [response.status_code for response in allowed] == [200, 200]
    assert (refused.status_code, refused.json()["code"]) == (429, "throttled")
    assert 1 <= int(refused["Retry-After"]) <= 30
