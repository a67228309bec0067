"""Links to a study's variants, and back from an address to the variant that it names."""

from datetime import date

from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import reverse

from reporting.pages.kit.api_links import api_url
from reporting.pages.kit.columns import with_query
from reporting.pages.kit.parameters import number_parameter
from reporting.studies.models import BASELINE, Study, Variant

_FIRST = BASELINE + 1


def chosen_variant(request: HttpRequest, study: Study) -> Variant:
    position = number_parameter(request, "variant")
    what_ifs = study.variants.exclude(position=BASELINE)
    return get_object_or_404(what_ifs, position=_FIRST if position is None else position)


def variant_url(study: Study, position: int, day: date | None = None) -> str:
    """With `day`, the charts show that day alone."""
    query = {"variant": position if study.swept_parameter else None, "from": day, "to": day}
    return with_query(reverse("study", args=[study.id]), **query)


def result_api_url(variant: Variant, name: str) -> str:
    return api_url(f"studies/{variant.study_id}/{name}", variant=variant.position)


def study_period_url(variant: Variant, day: date, period: int) -> str:
    address = reverse("study-period", args=[variant.study_id, day, period])
    return with_query(address, variant=variant.position if variant.swept_value else None)
