"""The API call that gives the same figures as a chart or table."""

from datetime import date
from urllib.parse import quote

from reporting.market.datasets import Dataset
from reporting.pages.kit.columns import with_query


def api_url(
    path: str, first_date: date | None = None, last_date: date | None = None, **parameters: object
) -> str:
    return with_query(f"/api/v1/{path}", **{"from": first_date, "to": last_date or first_date}, **parameters)


def party_url(party: str, path: str, **parameters: object) -> str:
    return api_url(f"parties/{quote(party)}/{path}", None, None, **parameters)


def dataset_url(
    dataset: Dataset, first_date: date | None = None, last_date: date | None = None, **filters: object
) -> str:
    return api_url(f"datasets/{dataset.name}", first_date, last_date, **filters)
