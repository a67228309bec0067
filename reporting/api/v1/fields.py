"""Kinds of parameter. All are optional unless declared with `required=True`."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from reporting.api.v1.errors import quoted, suggestion
from reporting.api.v1.serializers import AnyField
from reporting.dates import EARLIEST_DATE, LATEST_DATE, parse_settlement_date

LARGEST_ID = 2**63 - 1

_MOST_REPEATS = 200
# An offset's plus sign arrives as a space unless it was escaped.
_TIME = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[-+ ]\d\d:?\d\d)", re.IGNORECASE)


class TextField(serializers.CharField):
    """Text that `parse` turns into a value, or refuses with a ValueError."""

    def __init__(self, *, required: bool = False, **options: Any) -> None:
        super().__init__(required=required, trim_whitespace=False, **options)

    def parse(self, text: str) -> Any:
        return text

    def run_validation(self, data: Any = serializers.empty) -> Any:
        text = super().run_validation(data)
        try:
            return self.parse(text) if isinstance(text, str) else text
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None


@extend_schema_field({"type": "string", "format": "date"})
class DateField(TextField):
    def parse(self, text: str) -> date:
        return parse_settlement_date(text)


@extend_schema_field({"type": "string", "format": "date-time"})
class TimeField(TextField):
    def parse(self, text: str) -> datetime:
        try:
            if not (match := _TIME.fullmatch(text)):
                raise ValueError
            moment = datetime.fromisoformat(match[1].upper() + match[2].upper().replace(" ", "+"))
        except ValueError:
            example = "2024-07-01T16:30Z or 2024-07-01T17:30+01:00"
            raise ValueError(f"{quoted(text)} is not a time with its zone, as in {example}.") from None
        if not EARLIEST_DATE <= moment.date() <= LATEST_DATE:
            raise ValueError(f"{text} is out of range: times run from {EARLIEST_DATE} to {LATEST_DATE}.")
        return moment.astimezone(UTC)


@extend_schema_field({"type": "string", "anyOf": [{"format": "date"}, {"format": "date-time"}]})
class DateOrTimeField(TimeField):
    def parse(self, text: str) -> Any:
        return super().parse(text) if ":" in text else parse_settlement_date(text)


class NumberField(serializers.IntegerField):
    def __init__(self, lowest: int = 1, highest: int = LARGEST_ID, **options: Any) -> None:
        super().__init__(min_value=lowest, max_value=highest, **{"required": False, **options})


class FlagField(serializers.BooleanField):
    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, **options)


class NameField(serializers.ChoiceField):
    def __init__(self, names: Iterable[str], **options: Any) -> None:
        super().__init__(list(names), **{"required": False, **options})
        # Each request copies the field from these, and a generator is spent.
        self._args = (list(self.choices),)

    def to_internal_value(self, data: Any) -> Any:
        if str(data) not in self.choices:
            raise serializers.ValidationError(
                f"{quoted(str(data))} is not known. {suggestion(str(data), self.choices)}"
            )
        return super().to_internal_value(data)


class RepeatedField(serializers.ListField):
    """As in `bmUnit=A&bmUnit=B`."""

    def __init__(self, each: AnyField, **options: Any) -> None:
        super().__init__(child=each, required=False, max_length=_MOST_REPEATS, **options)


class NamesField(RepeatedField):
    """Our own names hold no commas, so several may also come as `a,b`."""

    def __init__(self, names: Iterable[str], **options: Any) -> None:
        super().__init__(NameField(names), **options)

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(list(dict.fromkeys(",".join(data).split(","))))
