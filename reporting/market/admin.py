"""Stored data is read-only in admin: a correction is a new load."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import Max, Q, QuerySet
from django.http import HttpRequest

from reporting.database.admin import ReadOnlyAdmin, ReadOnlyInline
from reporting.dates import parse_settlement_date
from reporting.market.datasets import DATASETS, Dataset
from reporting.market.models.base import DatasetChange, Load
from settlement.calendar import MOST_PERIODS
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
        day, words = None, []
        for word in search_term.split():
            try:
                day = parse_settlement_date(word)
            except ValueError:
                words.append(word)
        day = day or queryset.aggregate(latest=Max("settlement_date"))["latest"]
        rows = queryset.filter(settlement_date=day)
        return rows.filter(*(self._matches(request, rows, word) for word in words)), False

    def _matches(self, request: HttpRequest, rows: QuerySet[Any], word: str) -> Q:
        has_periods = "settlement_period" in self.list_display
        if word.isdecimal() and len(word) <= 2 and has_periods:
            return Q(settlement_period=int(word))
        columns = [column for column in self.get_search_fields(request) if column != "settlement_date"]
        if columns != ["bm_unit"]:
            return Q(pk=None) | Q(*((f"{column}__icontains", word) for column in columns), _connector=Q.OR)
        # The largest tables. Naming the units and the periods lets the database go straight to their rows.
        periods = Q(settlement_period__in=range(1, MOST_PERIODS + 1)) if has_periods else Q()
        if rows.filter(named := Q(bm_unit=word.upper()) & periods).exists():
            return named
        held = rows.order_by().values_list("bm_unit", flat=True).distinct()
        return Q(bm_unit__in=[unit for unit in held if word.casefold() in unit.casefold()]) & periods


class VersionFilter(admin.SimpleListFilter):
    """The rows that stand, unless others are asked for."""

    title = parameter_name = "version"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("superseded", "Superseded"), ("all", "All")]

    def choices(self, changelist: Any) -> Iterator[Any]:
        unfiltered, *others = super().choices(changelist)
        return iter([{**unfiltered, "display": "Standing"}, *others])

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.value() == "all":
            return queryset
        return queryset.filter(superseded_by__isnull=self.value() != "superseded")


def _register(dataset: Dataset) -> None:
    values = [column for column in dataset.types if column not in dataset.key and column != "published_at"]
    values.sort(key=lambda column: column not in _LISTED_FIRST)
    order = [column for column in (*PERIOD_KEY, "first_period") if column in dataset.types]
    admin.site.register(
        dataset.model,
        DatedRowAdmin if dataset.is_dated else ReadOnlyAdmin,
        list_display=[*[*dataset.key, *values][:_MOST_LISTED_COLUMNS], "load_id", "superseded_by_id"],
        list_filter=[*order[:1], VersionFilter],
        ordering=[f"-{column}" for column in (*order, "id")],
        search_fields=[*order[:1], *(column for column in _SEARCHED_COLUMNS if column in dataset.types)],
    )


for declared in DATASETS.values():
    _register(declared)
