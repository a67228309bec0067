from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.test import Client

from reporting.parties.models import FailedSignIn
from reporting.parties.throttling import claim_attempt
from tests.reporting.rows import NOW

pytestmark = pytest.mark.django_db

PAGES = ("/sign-in/", "/admin/login/")
RIGHT = "the right password"
HERE, ELSEWHERE = "192.0.2.1", "192.0.2.2"


@pytest.fixture(autouse=True)
def users(db):
    for name in ("ada", "ben"):
        User.objects.create_user(name, password=RIGHT, is_staff=True)


def sign_in(password, page=PAGES[0], name="ada", address=HERE, **headers):
    response = Client().post(page, {"username": name, "password": password}, REMOTE_ADDR=address, **headers)
    return "in" if response.status_code == 302 else "wait" if "Too many" in response.text else "wrong"


@pytest.mark.parametrize("page", PAGES)
def test_five_failures_shut_both_pages_for_that_name_from_that_address_alone(page):
    assert [sign_in("a guess", page) for _ in range(6)] == ["wrong"] * 5 + ["wait"]
    assert [sign_in(RIGHT, each) for each in PAGES] == ["wait", "wait"]
    assert sign_in(RIGHT, page, address=ELSEWHERE) == "in"
    assert sign_in(RIGHT, page, name="ben") == "in"
    assert sign_in(RIGHT, page) == "wait"  # neither of those cleared it


def test_signing_in_starts_the_count_again():
    tries = (["a guess"] * 4 + [RIGHT]) * 2
    assert [sign_in(each) for each in tries] == (["wrong"] * 4 + ["in"]) * 2


@pytest.mark.parametrize("proxies", [0, 1])
def test_a_forged_forwarding_header_buys_no_more_guesses(settings, proxies):
    settings.PROXY_COUNT = proxies
    outcomes = [sign_in("a guess", HTTP_X_FORWARDED_FOR=f"198.51.100.{n}, {ELSEWHERE}") for n in range(6)]
    assert outcomes[-1] == "wait"


def test_the_wait_ends_15_minutes_after_the_first_failure_however_often_it_is_tried():
    waits = [
        claim_attempt("ada", HERE, now=NOW + timedelta(minutes=n)) for n in (0, 1, 2, 3, 4, 5, 14, 15, 15)
    ]
    assert waits == [None] * 5 + [timedelta(minutes=10), timedelta(minutes=1), None, timedelta(minutes=1)]


def test_one_address_cannot_try_a_password_on_every_name():
    waits = [claim_attempt(f"user {number}", HERE, now=NOW) for number in range(51)]
    assert waits == [None] * 50 + [timedelta(minutes=15)]


@pytest.mark.parametrize(
    ("first", "second", "is_one_place"),
    [
        ("2001:db8::1", "2001:db8::2", True),
        ("2001:db8::1", "2001:db8:0:1::1", False),
        ("::ffff:192.0.2.1", "192.0.2.1", True),
        ("::ffff:192.0.2.1", "::ffff:192.0.2.2", False),
        ("192.0.2.1:50001", "192.0.2.1:50002", True),
        ("[2001:db8::1]:50001", "2001:db8::2", True),
    ],
)
def test_what_counts_as_one_place(first, second, is_one_place):
    for _ in range(5):
        claim_attempt("ada", first, now=NOW)
    assert bool(claim_attempt("ada", second, now=NOW)) == is_one_place


def test_what_was_typed_is_not_kept():
    assert sign_in("ada", name=RIGHT) == "wrong"
    assert RIGHT not in str(FailedSignIn.objects.values().get())


@pytest.mark.parametrize("name", ["", "a\0b", "a" * 1000])
def test_a_name_that_cannot_be_one_is_just_wrong(name):
    assert sign_in("a guess", name=name) == "wrong"
