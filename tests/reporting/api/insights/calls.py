"""Short ways to call the API in tests."""

import json

from django.test import Client

ROOT = "/bmrs/api/v1"
PRICES = "/balancing/settlement/system-prices/2024-07-01"

CLIENT = Client()  # shared, since each new one builds the middleware again


def call(path, **headers):
    return CLIENT.get(ROOT + path, headers={name.replace("_", "-"): value for name, value in headers.items()})


def body(path):
    response = call(path)
    assert response.status_code == 200, response.getvalue()
    return json.loads(response.getvalue())


def rows(path):
    answer = body(path)
    return answer if isinstance(answer, list) else answer["data"]


def values(path, *fields):
    """Of one field, a list of its values; of several, a list of tuples."""
    return [row[fields[0]] if len(fields) == 1 else tuple(row[name] for name in fields) for row in rows(path)]
