"""What a caller may send and is sent. Fields are declared in snake_case, and are camelCase on the wire."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC
from typing import Any

from django.http import QueryDict
from rest_framework import serializers
from rest_framework.fields import Field

from reporting.api.v1.errors import suggestion
from reporting.runs.exports import public_name

AnyField = Field[Any, Any, Any, Any]

_ELEXON_RANGE = re.compile(
    r"(?:settlementDate|publishDateTime|measurementDateTime)(?:From|To)?", re.IGNORECASE
)


class Document(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, AnyField]:
        """A trailing underscore lets a field be called `from`."""
        fields = {}
        for name, field in super().get_fields().items():
            if isinstance(field, serializers.DateTimeField):
                field.timezone = UTC  # as in the tables
            if public_name(name) != name and not field.source:
                field.source = name
            fields[public_name(name)] = field
        return fields


def list_of(each: type[Document]) -> type[Document]:
    """`{"data": […]}`"""
    name = each.__name__.replace("Serializer", "ListSerializer")
    return type(name, (Document,), {"data": each(many=True)})


class Parameters(Document):
    """A query string or a body. Nothing in it is ignored, since a misspelt filter would mislead."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [name for name in data if name not in self.fields]):
            raise serializers.ValidationError(
                {name: f"There is no such parameter. {self._hint(name)}" for name in unknown[:10]}
            )
        return super().to_internal_value(self._as_plain_values(data) if isinstance(data, QueryDict) else data)

    def _hint(self, name: str) -> str:
        """Elexon's names for a range are nearer in spelling to other parameters than to ours."""
        if _ELEXON_RANGE.fullmatch(name) and "from" in self.fields:
            return "Choose dates or times with 'from' and 'to'."
        return suggestion(name, self.fields)

    def _as_plain_values(self, query: QueryDict) -> dict[str, Any]:
        """Read as a form, a missing flag would be false and an empty value would be missing."""
        plain: dict[str, Any] = {}
        for name, values in query.lists():
            is_repeatable = isinstance(self.fields[name], serializers.ListField)
            if len(values) > 1 and not is_repeatable:
                raise serializers.ValidationError({name: "Give it only once."})
            plain[name] = values if is_repeatable else values[0]
        return plain


def with_fields(base: type[Parameters], fields: Iterable[tuple[str, AnyField]]) -> type[Parameters]:
    """Parameters that are known only once a dataset is."""
    return type(base.__name__, (base,), dict(fields))
