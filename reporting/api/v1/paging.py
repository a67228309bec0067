"""Lists of runs and studies, newest first."""

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet

from reporting.api.v1.fields import NumberField
from reporting.api.v1.serializers import Parameters


class Page(Parameters):
    limit = NumberField(1, 1000, default=100)
    before = NumberField(help_text="For the next page: the last id of this one.")


def newest(rows: "QuerySet[Any]", asked: Mapping[str, Any]) -> dict[str, Any]:
    if "status" in asked:
        rows = rows.filter(status=asked["status"])
    if "before" in asked:
        rows = rows.filter(id__lt=asked["before"])
    return {"data": rows.order_by("-id")[: asked["limit"]]}
