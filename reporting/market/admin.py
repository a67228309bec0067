"""Stored data is read-only in admin: a correction is a new load."""

from typing import Any

from django.contrib import admin
from django.db.models import Max, Q, QuerySet
from django.http import HttpRequest

from reporting.database.admin import ReadOnlyAdmin, ReadOnlyInline
from reporting.dates import parse_settlement_date
from reporting.market.datasets import DATASETS, Dataset
from reporting.market.models.base import DatasetChange, Load
from settlement.schema import PERIOD_KEY

_MOST_LISTED_COLUMNS = 10
_LISTED_FIRST = ("original_price", "volume")
_SEARCHED_COLUMNS = (
    "bm_unit",
    "source_id",
    "party",
    "lead_party",
    "name",
    "seller",
    "buyer",
    "provider",
    "fuel_type",
    "text",
)


class DatasetChangeInline(ReadOnlyInline):
    model = DatasetChange


@admin.register(Load)
class LoadAdmin(ReadOnlyAdmin):
    list_display = ["id", "loaded_at", "source", "simulated", "sha256"]
    list_filter = ["loaded_at", "changes__dataset"]
    search_fields = ["source", "=sha256"]
    inlines = [DatasetChangeInline]


class DatedRowAdmin(ReadOnlyAdmin):
    """For tables of millions of rows: every list and search goes by the index on the date."""

    search_help_text = (
        "A date as YYYY-MM-DD, a period, and any id or name. With no date, the latest day is searched."
    )
    sortable_by = ()

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        if not search_term.strip():
            return queryset, False
        day = queryset.aggregate(latest=Max("settlement_date"))["latest"]
        for word in search_term.split():
            try:
                day = parse_settlement_date(word)
            except ValueError:
                queryset = queryset.filter(self._matches(request, word))
        return queryset.filter(settlement_date=day), False

    def _matches(self, request: HttpRequest, word: str) -> Q:
        if word.isdecimal() and len(word) <= 2 and "settlement_period" in self.list_display:
            return Q(settlement_period=int(word))
        columns = [column for column in self.get_search_fields(request) if column != "settlement_date"]
        matches = Q(pk=None)
        for column in columns:
            if column == "bm_unit":  # ids are in capitals, and folding a day's rows takes five times as long
                matches |= Q(
                    *((f"{column}__contains", each) for each in {word, word.upper()}), _connector=Q.OR
                )
            else:
                matches |= Q(**{f"{column}__icontains": word})
        return matches


class StandingFilter(admin.SimpleListFilter):
    title = parameter_name = "version"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("standing", "Standing"), ("superseded", "Superseded")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(superseded_by__isnull=self.value() == "standing") if self.value() else queryset


def _register(dataset: Dataset) -> None:
    values = [column for column in dataset.types if column not in dataset.key and column != "published_at"]
    values.sort(key=lambda column: column not in _LISTED_FIRST)
    order = [column for column in PERIOD_KEY if column in dataset.types]
    admin.site.register(
        dataset.model,
        DatedRowAdmin if dataset.is_dated else ReadOnlyAdmin,
        list_display=[*[*dataset.key, *values][:_MOST_LISTED_COLUMNS], "load_id", "superseded_by_id"],
        list_filter=[*order[:1], StandingFilter],
        ordering=[f"-{column}" for column in (*order, "id")],
        search_fields=[*order[:1], *(column for column in _SEARCHED_COLUMNS if column in dataset.types)],
    )


for declared in DATASETS.values():
    _register(declared)
