"""Stored data is read-only in admin: a correction is a new load."""

from django.contrib import admin

from reporting.database.admin import ReadOnlyAdmin, ReadOnlyInline
from reporting.market.datasets import DATASETS, Dataset
from reporting.market.models.base import DatasetChange, Load

_MOST_LISTED_COLUMNS = 10
_SEARCHED_COLUMNS = ("bm_unit", "source_id", "party", "lead_party", "name", "seller", "buyer", "provider")


class DatasetChangeInline(ReadOnlyInline):
    model = DatasetChange


@admin.register(Load)
class LoadAdmin(ReadOnlyAdmin):
    list_display = ["id", "loaded_at", "source", "simulated", "sha256"]
    search_fields = ["source", "=sha256"]
    inlines = [DatasetChangeInline]


def _register(dataset: Dataset) -> None:
    values = [column for column in dataset.types if column not in dataset.key and column != "published_at"]
    admin.site.register(
        dataset.model,
        ReadOnlyAdmin,
        list_display=[*[*dataset.key, *values][:_MOST_LISTED_COLUMNS], "load_id", "superseded_by_id"],
        list_filter=[
            *(["settlement_date"] if dataset.is_dated else []),
            ("superseded_by", admin.EmptyFieldListFilter),
        ],
        search_fields=[column for column in _SEARCHED_COLUMNS if column in dataset.types],
    )


for declared in DATASETS.values():
    _register(declared)
