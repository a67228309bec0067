"""Choosing rules, and a study, in a browser."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from reporting.dates import parse_settlement_date
from reporting.errors import CashoutError
from reporting.studies import fields
from reporting.studies.plans import MOST_SWEPT_VALUES, SWEEPABLE, Plan, parse_sweep
from reporting.studies.saved_rules import find_rules
from settlement.errors import RulesError
from settlement.rules import IN_FORCE, MODIFICATIONS, PARAMETERS, Modification
from settlement.rules.parameters import PRICE_PARAMETERS

_PRICE_NAMES = [parameter.name for parameter in PRICE_PARAMETERS]


@dataclass(frozen=True)
class OfferedModification:
    name: str
    modification: Modification
    is_chosen: bool
    options: list[forms.BoundField]

    @property
    def is_open(self) -> bool:
        return self.is_chosen or any(option.value() for option in self.options)


class RulesForm(forms.Form):
    """Its cleaned data has the `rules` chosen. `prices_only` leaves out what bears on charges alone."""

    def __init__(self, data: Any = None, *, prices_only: bool = False, **kwargs: Any) -> None:
        super().__init__(data, label_suffix="", **kwargs)
        self._parameters = _PRICE_NAMES if prices_only else list(PARAMETERS)
        self.fields = {
            "regime": fields.rules_field(),
            "modifications": fields.modifications_field(),
            **{name: fields.parameter_field(PARAMETERS[name]) for name in self._parameters},
        }

    def offered_modifications(self) -> list[OfferedModification]:
        chosen = self["modifications"].value() or []
        return [
            OfferedModification(name, each, name in chosen, [self[option] for option in each.options])
            for name, each in MODIFICATIONS.items()
            if each.changes.keys() <= set(self._parameters)
        ]

    def other_parameters(self) -> list[forms.BoundField]:
        options = {name for modification in MODIFICATIONS.values() for name in modification.options}
        return [self[name] for name in self._parameters if name not in options]

    def sets_other_parameters(self) -> bool:
        return any(field.value() for field in self.other_parameters())

    def clean(self) -> None:
        if self.errors:
            return
        chosen = self.cleaned_data
        text = "+".join([chosen["regime"] or IN_FORCE, *chosen["modifications"]])
        try:
            chosen["rules"] = find_rules(
                text, {name: chosen[name] for name in self._parameters if chosen[name]}
            )
        except RulesError as error:
            raise ValidationError(str(error)) from None


class _DateField(forms.CharField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")

    def clean(self, value: Any) -> Any:
        try:
            return parse_settlement_date(super().clean(value))
        except ValueError as error:
            raise ValidationError(str(error)) from None


class StudyForm(forms.Form):
    """Its cleaned data has the `plan` of the study to start."""

    first_date = _DateField(label="From")
    last_date = _DateField(label="To")
    swept_parameter = forms.ChoiceField(
        label="Parameter",
        choices=[
            ("", "No sweep"),
            *((name, fields.parameter_title(each)) for name, each in SWEEPABLE.items()),
        ],
        required=False,
    )
    swept_values = forms.CharField(
        label="Values",
        help_text=f"2 to {MOST_SWEPT_VALUES}, with commas between them, such as 1, 50, 100, 500.",
        required=False,
    )

    def __init__(self, data: Any = None, **kwargs: Any) -> None:
        super().__init__(data, label_suffix="", **kwargs)
        self.what_if = RulesForm(data, initial=self.initial)
        self.baseline = RulesForm(data, prefix="against")

    def clean(self) -> None:
        if not all([self.what_if.is_valid(), self.baseline.is_valid()]):
            raise ValidationError("These rules cannot be used. The reason is beside them.")
        if self.errors:
            return
        chosen = self.cleaned_data
        name, values = chosen["swept_parameter"], chosen["swept_values"]
        if values and not name:
            raise ValidationError({"swept_parameter": "Choose the parameter that takes these values."})
        try:
            sweep = parse_sweep(name, values) if name else None
            rules = (self.what_if.cleaned_data["rules"], self.baseline.cleaned_data["rules"])
            chosen["plan"] = Plan(chosen["first_date"], chosen["last_date"], *rules, sweep)
        except (CashoutError, RulesError) as error:
            raise ValidationError(str(error)) from None
