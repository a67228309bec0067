from collections.abc import Sequence
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest

_PER_PAGE = 100


def chosen_page(
    request: HttpRequest, listed: "Sequence[Any] | QuerySet[Any]"
) -> "tuple[Page[Any], list[Any]]":
    """The page that `?page=` names, and what its table holds: for a download, that is every page."""
    page = Paginator(listed, _PER_PAGE).get_page(request.GET.get("page"))
    return page, list(listed if "download" in request.GET else page)
