"""Elexon's OpenAPI document, as checks on an answer."""

import gzip
import json
import re
from functools import cache

from jsonschema import Draft7Validator

from tests.shared_data import ELEXON

_FORMATS = {"date": r"\d{4}-\d\d-\d\d", "date-time": r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z"}


@cache
def _document():
    return json.loads(gzip.decompress((ELEXON / "insights-openapi.json.gz").read_bytes()))


def operation(path):
    return _document()["paths"][path]["get"]


def media_types(path):
    return operation(path)["responses"]["200"]["content"]


def schema_of(path):
    return _as_json_schema(media_types(path)["application/json"]["schema"])


def _as_json_schema(schema):
    if "$ref" in schema:
        return _as_json_schema(_document()["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    converted = dict(schema)
    if schema.get("nullable"):
        converted["type"] = [schema["type"], "null"]
    if "items" in schema:
        converted["items"] = _as_json_schema(schema["items"])
    if "properties" in schema:
        converted["properties"] = {name: _as_json_schema(each) for name, each in schema["properties"].items()}
    return converted


def check_against_specification(path, answer):
    schema = schema_of(path)
    Draft7Validator(schema).validate(answer)
    _check_strictly(schema, answer)


def _check_strictly(schema, value):
    """What validation lets through: a missing key, keys out of order, 5.0 for an integer and loose times."""
    if isinstance(value, dict):
        # The document lists an envelope's data first, but live answers start with the metadata.
        names = list(schema["properties"])
        assert list(value) == (sorted(names, reverse=True) if "data" in names else names)
        for name, each in value.items():
            _check_strictly(schema["properties"][name], each)
    elif isinstance(value, list):
        for each in value:
            _check_strictly(schema["items"], each)
    elif value is not None and "integer" in schema["type"]:
        assert type(value) is int
    elif value is not None and schema.get("format") in _FORMATS:
        assert re.fullmatch(_FORMATS[schema["format"]], value), value
