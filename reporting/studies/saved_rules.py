"""Rules by name, where a name may also be that of a rule set that staff have saved."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from reporting.studies.models import SavedBand, SavedRules, SavedSpan
from settlement.errors import RulesError
from settlement.rules import (
    IN_FORCE,
    MODIFICATIONS,
    REGIMES,
    DatedRules,
    NamedRules,
    Rules,
    Span,
    parse_rules,
)
from settlement.rules.names import unknown_name
from settlement.rules.regimes import NETA_START_DATE

BUILT_IN_NAMES = frozenset([IN_FORCE, *REGIMES, *MODIFICATIONS])


def find_rules(text: str = IN_FORCE, overrides: Mapping[str, str] | None = None) -> Rules:
    """As `parse_rules`, except that a saved rule set may stand in the regime's place."""
    name, *modifications = (part.strip() for part in text.lower().split("+"))
    if not name or name in BUILT_IN_NAMES:
        return parse_rules(text, overrides)
    saved = {each.name: each for each in SavedRules.objects.all()}
    if name not in saved:
        raise unknown_name("regime or rule set", name, [IN_FORCE, *REGIMES, *saved])
    extra = parse_rules("+".join([IN_FORCE, *modifications]), overrides)
    rules = combine(saved[name].spans.all(), list(saved[name].bands.all()), extra)
    return replace(rules, name=name + str(extra).removeprefix(IN_FORCE))


def combine(spans: Iterable[SavedSpan], bands: Sequence[SavedBand], extra: NamedRules) -> DatedRules:
    """The bands, and the modifications and parameters of `extra`, hold on every date. Raises RulesError."""
    schedule = {"band_schedule": ",".join(map(str, bands))} if bands else {}

    def extended(span: SavedSpan) -> NamedRules:
        own = parse_rules(str(span), span.parameters | schedule)
        overrides = dict(own.overrides) | dict(extra.overrides)
        return NamedRules(own.regime, own.modifications + extra.modifications, tuple(overrides.items()))

    return DatedRules(
        tuple(
            Span(extended(span), span.first_date or date.min, span.last_date or date.max) for span in spans
        ),
        otherwise=extended(SavedSpan()),
    )


def check_span(span: SavedSpan) -> None:
    """Raises RulesError unless its rules fit every regime that they would meet."""
    rules = parse_rules(str(span), span.parameters)
    if "band_schedule" in dict(rules.overrides):
        raise RulesError("Give the bands by BSC Year and period as rows of their own, not as band_schedule.")
    first_date, last_date = span.first_date or NETA_START_DATE, span.last_date or date.max
    rules.on(first_date)
    for regime in REGIMES.values():
        if first_date < regime.start_date <= last_date:
            rules.on(regime.start_date)
