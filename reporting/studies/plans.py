"""What a study is to do, and how much may be asked."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from reporting.dates import check_date_order
from reporting.errors import CashoutError
from reporting.studies.models import BASELINE, Variant
from settlement.errors import RulesError
from settlement.rules import PARAMETERS, NamedRules, Parameter, Rules
from settlement.rules.kinds import BandSchedule
from settlement.rules.parameters import parameter_named

MOST_DAYS = 1096
MOST_DAYS_IN_A_SWEEP = 366
MOST_SWEPT_VALUES = 12
MOST_RUNNING_PER_USER = 2

# A schedule is itself a list with commas in it.
SWEEPABLE = {name: each for name, each in PARAMETERS.items() if not isinstance(each.kind, BandSchedule)}


@dataclass(frozen=True)
class Sweep:
    parameter: Parameter
    values: tuple[Any, ...]


def parse_sweep(name: str, text: str) -> Sweep:
    """From a parameter's name and values such as `1, 50, 500`."""
    parameter = parameter_named(name)
    if parameter.name not in SWEEPABLE:
        raise CashoutError(f"{parameter.name} cannot be swept. Sweep band instead.")
    values = tuple(parameter.read(value.strip()) for value in text.split(",") if value.strip())
    if not 2 <= len(values) <= MOST_SWEPT_VALUES:
        raise CashoutError(
            f"A sweep takes 2 to {MOST_SWEPT_VALUES} values with commas between them, not {len(values)}."
        )
    if repeated := [value for value in values if values.count(value) > 1]:
        raise CashoutError(f"The sweep has {parameter.name}={parameter.text(repeated[0])} twice.")
    return Sweep(parameter, tuple(sorted(values)) if isinstance(values[0], float) else values)


@dataclass(frozen=True)
class Plan:
    """Both dates are included. A sweep varies `rules`, and each value is compared with `against`."""

    first_date: date
    last_date: date
    rules: Rules
    against: Rules = field(default_factory=NamedRules)
    sweep: Sweep | None = None

    def __post_init__(self) -> None:
        check_date_order(self.first_date, self.last_date)
        days = (self.last_date - self.first_date).days + 1
        kind, most = ("sweep", MOST_DAYS_IN_A_SWEEP) if self.sweep else ("study", MOST_DAYS)
        if days > most:
            raise CashoutError(f"A {kind} covers at most {most:,} days, and this range has {days:,}.")

    def variants(self, dates: Sequence[date]) -> list[Variant]:
        """Not yet saved. Raises RulesError where the rules do not fit one of the dates."""
        baseline = Variant(position=BASELINE, name=str(self.against), rule_sets=_copy(self.against, dates))
        if self.sweep is None:
            return [baseline, Variant(position=1, name=str(self.rules), rule_sets=_copy(self.rules, dates))]
        parameter, variants = self.sweep.parameter, [baseline]
        for position, value in enumerate(self.sweep.values, start=1):
            text = parameter.text(value)
            name = f"{self.rules} with {parameter.name}={text}"
            try:
                rule_sets = _copy(self.rules, dates, **{parameter.name: value})
            except RulesError as error:
                raise RulesError(f"{name} is refused. {error}") from None
            variants.append(Variant(position=position, name=name, swept_value=text, rule_sets=rule_sets))
        return variants


def _copy(rules: Rules, dates: Sequence[date], **changes: Any) -> dict[str, Any]:
    copies, latest = {}, None
    for day in dates:
        if (rule_set := rules.on(day)) != latest:
            copies[str(day)], latest = replace(rule_set, **changes).to_dict(), rule_set
    return copies
