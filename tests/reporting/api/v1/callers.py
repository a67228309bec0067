"""Short ways to call the API in tests, as a stranger or with a token."""

import json

from django.contrib.auth.models import User
from django.test import Client

from reporting.parties.models import Membership
from reporting.parties.tokens import create_token
from tests.reporting.rows import NOW

ROOT = "/api/v1/"


class Caller:
    def __init__(self, user=None):
        self.user = user
        self.headers = {"Authorization": f"Bearer {create_token(user, 'a test', now=NOW)}"} if user else {}
        self.client = Client(enforce_csrf_checks=True, headers=self.headers)

    def get(self, path, **headers):
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return self.client.get(ROOT + path.removeprefix(ROOT), headers=named)

    def post(self, path, body=None):
        return self.client.post(ROOT + path.removeprefix(ROOT), body or {}, content_type="application/json")

    def body(self, path):
        response = self.get(path)
        assert response.status_code == 200, response.getvalue()
        return json.loads(response.getvalue())

    def rows(self, path):
        return self.body(path)["data"]

    def values(self, path, *fields):
        """Of one field, a list of its values; of several, a list of tuples."""
        picked = [tuple(row[name] for name in fields) for row in self.rows(path)]
        return [value for (value,) in picked] if len(fields) == 1 else picked

    def refusal(self, path):
        response = self.get(path)
        return response.status_code, response.json()["code"]


STRANGER = Caller()


def member_of(*parties):
    user = User.objects.create_user(f"user {User.objects.count()}")
    Membership.objects.bulk_create(Membership(user=user, party=party) for party in parties)
    return Caller(user)


def staff(*, administrator=True):
    name = f"staff {User.objects.count()}"
    return Caller(User.objects.create_user(name, is_staff=True, is_superuser=administrator))
