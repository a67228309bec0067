"""Finding one's way: the schema, its explorer, and the answer to a wrong address."""

from difflib import get_close_matches
from functools import cache
from typing import Any

from django.http import HttpResponseBase
from django.urls import path, re_path
from django.views.generic import TemplateView
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer
from rest_framework.exceptions import NotFound
from rest_framework.request import Request

from reporting.api.caching import Answer
from reporting.api.v1.base import ApiView
from reporting.market.datasets import DATASETS
from reporting.parties.access import Access


@cache
def openapi_schema() -> dict[str, Any]:
    return dict(SchemaGenerator().get_schema(public=True))  # type: ignore[no-untyped-call]


class SchemaView(ApiView):
    access = Access.PUBLIC
    schema = None

    def get(self, request: Request) -> HttpResponseBase:
        headers = {"Content-Type": "application/json"}
        return self.send(
            lambda _: Answer([OpenApiJsonRenderer().render(openapi_schema())], headers), depends_on=None
        )


class ExplorerView(TemplateView):
    access = Access.PUBLIC


class UnknownRouteView(ApiView):
    access = Access.PUBLIC
    schema = None

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        self.check_throttles(request)
        routes = {_distinctive_part(each): each for each in openapi_schema()["paths"]}
        routes |= {dataset.code.lower(): routes[name] for name, dataset in DATASETS.items() if dataset.code}
        nearest = get_close_matches(_distinctive_part(request.path), routes, n=1)
        hint = f"Did you mean {routes[nearest[0]]}?" if nearest else "/api/v1/schema lists them all."
        raise NotFound(f"There is no such route. {hint}", "unknown_route")


def _distinctive_part(address: str) -> str:
    return address[:200].lower().removeprefix("/api/v1/").removeprefix("datasets/")


urlpatterns = [
    path("", ExplorerView.as_view(template_name="api/explorer.html"), name="explorer"),
    path(
        "explorer.js",
        ExplorerView.as_view(template_name="api/explorer.js", content_type="text/javascript"),
        name="explorer-script",
    ),
    path("schema", SchemaView.as_view(), name="schema"),
    re_path("", UnknownRouteView.as_view()),
]
