import gzip
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from reporting.errors import CashoutError
from reporting.market.models.base import Load
from reporting.sync.client import parse_base_url
from tests.reporting.sync.source import cut_short, day_of_prices, silence, status, trickle

PAGE = "<!DOCTYPE html><html><title>Down for maintenance</title></html>"


@pytest.mark.parametrize("path", ["", "/", "/bmrs/api/v1", "/bmrs/api/v1/"])
@pytest.mark.parametrize("site", ["http://127.0.0.1:8000", "https://localhost/cashout"])
def test_a_base_url_may_leave_out_the_path(site, path):
    assert parse_base_url(site + path) == f"{site}/bmrs/api/v1"


@pytest.mark.parametrize(
    "text",
    [
        "",
        "localhost:80",
        "ftp://localhost",
        "http://",
        "http://127.0..1",
        "http://localhost:x",
        "http://localhost:99999",
        "http://localhost/?a=1",
        "http://a:b@localhost",
    ],
)
def test_a_bad_base_url_is_refused(text):
    with pytest.raises(CashoutError, match="base URL"):
        parse_base_url(text)


@pytest.mark.parametrize(
    ("faults", "waits"),
    [
        ([status(500), status(502, PAGE), status(503)], [1, 2, 4]),
        ([status(429, Retry_After=17)], [17]),
        ([status(503, Retry_After=9), status(429)], [9, 2]),
        ([status(429, Retry_After="soon")], [1]),
        ([status(429, Retry_After="Mon, 01 Jul 2024 10:00:00 GMT")], [1]),
        ([cut_short], [1]),
    ],
)
def test_it_backs_off_and_then_succeeds(source, faults, waits):
    source.rows["DISEBSP"], source.faults["system-prices"] = day_of_prices(), faults
    assert source.sync("DISEBSP")["system-prices"].rows["new"] == 48
    assert source.waits == waits


def test_retry_after_may_be_a_date(source):
    then = format_datetime(datetime.now(UTC) + timedelta(seconds=200), usegmt=True)
    source.faults["system-prices"] = [status(429, Retry_After=then)]
    source.sync("DISEBSP")
    assert source.waits == [pytest.approx(200, abs=30)]


@pytest.mark.parametrize(
    "fault",
    [
        pytest.param(silence, id="silent"),
        pytest.param(trickle(b"HTTP/1.1 200 OK\r\nServer:"), id="headers trickle"),
        pytest.param(trickle(b"HTTP/1.1 200 OK\r\nContent-Length: 999999\r\n\r\n"), id="body trickles"),
        pytest.param(trickle(b'HTTP/1.1 200 OK\r\n\r\n{"data":[]}'), id="body of no stated length trickles"),
    ],
)
def test_a_slow_reply_times_out_even_on_a_connection_that_is_reused(source, fault):
    source.faults["system-prices"] = [fault]
    reports = source.sync("bm-units", "DISEBSP", limits={"attempts": 1, "reply_seconds": 0.3})
    assert reports["system-prices"].errors == ["2024-07-01: timed out: the reply took more than 0.3 s"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (status(200, PAGE, Content_Type="text/html"), "HTML page ('Down for maintenance')"),
        (status(200, PAGE), "HTML page"),
        (status(200, ""), "it is empty"),
        (status(200, '{"data":[{"settlementDate":"2024-07-01"'), "broken or cut short"),
        (status(200, '{"status":500,"title":"Sorry"}'), "error message from an API"),
        (status(200, '[{"party":"A","effectiveDate":"2024-07-01","creditCover":5}]'), "another dataset"),
        (status(400, '{"errors":{"":["The range is too long"]}}'), "The range is too long"),
        (status(404, PAGE, Content_Type="text/html"), "404 Not Found"),
        (status(302, Location="/elsewhere"), "pointing to '/elsewhere'"),
        (status(429, Retry_After=3600), "asked for a wait of 3,600 s"),
        (status(200, gzip.compress(b" " * 3_000_000), Content_Encoding="gzip"), "limit of 2 MB"),
    ],
)
def test_a_bad_reply_is_named_and_stores_nothing(source, fault, cause):
    source.faults["system-prices"] = [fault]
    (error,) = source.sync("DISEBSP", limits={"reply_bytes": 2_000_000})["system-prices"].errors
    assert cause in error
    assert (len(source.requests), source.waits, Load.objects.count()) == (1, [], 0)
