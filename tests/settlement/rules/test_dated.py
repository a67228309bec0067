from datetime import date

import pytest

from settlement.errors import RulesError
from settlement.rules import DatedRules, RuleSet, Span, parse_rules

JANUARY = Span(parse_rules("p205"), date(2024, 1, 1), date(2024, 1, 31))
FROM_MARCH = Span(RuleSet(par=7), date(2024, 3, 1))


@pytest.mark.parametrize(
    ("day", "par"),
    [
        (date(2017, 1, 1), 50),
        (date(2023, 12, 31), 1),
        (date(2024, 1, 1), 500),
        (date(2024, 1, 31), 500),
        (date(2024, 2, 1), 1),
        (date(2030, 1, 1), 7),
    ],
)
def test_a_date_outside_every_span_gets_the_rules_in_force(day, par):
    assert DatedRules((FROM_MARCH, JANUARY)).on(day).par == par


def test_labels():
    assert str(DatedRules((JANUARY, FROM_MARCH))) == (
        "p205 from 2024-01-01 to 2024-01-31; current (par=7) from 2024-03-01"
    )
    assert str(DatedRules((JANUARY,), name="Winter trial")) == "Winter trial"


def test_spans_may_not_overlap_or_run_backwards():
    with pytest.raises(RulesError, match="to 2024-01-31 overlaps current from 2024-01-31"):
        DatedRules((Span(RuleSet(), date(2024, 1, 31)), JANUARY))
    with pytest.raises(RulesError, match="ends before it starts"):
        Span(RuleSet(), date(2024, 2, 1), date(2024, 1, 31))
