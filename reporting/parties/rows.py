"""Which rows of a private dataset are a party's own."""

from django.db.models import F, Q

from reporting.market.datasets import Dataset
from reporting.market.datasets.units import UNITS

_PARTY_COLUMNS = ("party", "seller", "buyer", "subsidiary_party")


def visible_to(parties: list[str] | None, dataset: Dataset, as_of: int) -> Q:
    """The rows that name one of the parties, or a unit that it led after load `as_of`. None sees all."""
    if not dataset.private or parties is None:
        return Q()
    own = Q(pk__in=[])
    for column in _PARTY_COLUMNS:
        if column in dataset.types:
            own |= Q(**{f"{column}__in": parties})
    if "bm_unit" in dataset.types:
        led = UNITS.model.objects.as_of(as_of).filter(Q(lead_party__in=parties))
        own |= Q(bm_unit__in=led.values(unit=F("bm_unit")))
    return own
