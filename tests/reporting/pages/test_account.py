import hashlib
import re

import pytest
from django.contrib.auth.models import User

from reporting.parties.models import Membership, Token
from reporting.parties.tokens import create_token
from tests.reporting.api.v1.callers import STRANGER
from tests.reporting.rows import NOW

pytestmark = pytest.mark.django_db

OLD, NEW = "the first password", "a longer second one"


@pytest.fixture
def user(client):
    user = User.objects.create_user("analyst", password=OLD)
    client.force_login(user)
    return user


def status_with(secret):
    return STRANGER.get("datasets", Authorization=f"Bearer {secret}").status_code


def test_a_stranger_is_asked_to_sign_in(client):
    assert client.get("/account/").url == "/sign-in/?next=/account/"
    assert client.post("/account/", {"name": "mine"}).status_code == 302
    assert not Token.objects.exists()


def test_a_token_is_shown_once_stored_hashed_and_revoked(client, user):
    made = client.post("/account/", {"name": "<b>nightly</b>"})
    (secret,) = re.findall(r"cashout_[0-9a-f]{64}", made.text)
    assert made["Cache-Control"] == "no-store"
    assert status_with(secret) == 200

    (stored,) = Token.objects.values()
    assert stored["sha256"] == hashlib.sha256(secret.encode()).hexdigest()
    later = client.get("/account/").text
    assert secret not in later + str(stored) + str(dict(client.session))
    assert "&lt;b&gt;nightly" in later
    assert status_with(stored["sha256"]) == 401

    client.post(f"/account/tokens/{stored['id']}/revoke/")
    assert status_with(secret) == 401


def test_a_token_needs_a_name(client, user):
    assert "This field is required." in client.post("/account/", {"name": " "}).text
    assert not Token.objects.exists()


def test_another_user_s_token_is_neither_shown_nor_revoked(client, user):
    secret = create_token(User.objects.create_user("other"), "their script", now=NOW)
    assert "their script" not in client.get("/account/").text
    assert client.post(f"/account/tokens/{Token.objects.get().id}/revoke/").status_code == 404
    assert status_with(secret) == 200


def test_it_links_to_the_user_s_parties_and_alerts(client, user):
    assert "You belong to no party" in client.get("/account/").text
    Membership.objects.create(user=user, party="ALDER")
    page = client.get("/account/").text
    assert 'href="/parties/ALDER/statements/"' in page
    assert 'href="/notices/alerts/"' in page


@pytest.mark.parametrize(
    ("old", "new", "kept"), [(OLD, NEW, NEW), ("wrong", NEW, OLD), (OLD, "password", OLD)]
)
def test_changing_the_password(client, user, old, new, kept):
    response = client.post(
        "/account/password/", {"old_password": old, "new_password1": new, "new_password2": new}
    )
    assert ("errorlist" in response.text) == (kept == OLD)
    user.refresh_from_db()
    assert user.check_password(kept)
    assert client.get("/account/").status_code == 200
