"""Frames, as the bytes that Elexon would send."""

import json
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from reporting.api.insights.problems import pascal_case
from reporting.api.insights.route import Shape
from reporting.market.downloads import guard_formulas

_TIMES_AS_TEXT = pl.col(pl.Datetime(time_zone="*")).dt.to_string("%Y-%m-%dT%H:%M:%S%.fZ")
_NUMBER = r"^-?[0-9.]+$"


def write_json(frames: Iterable[pl.DataFrame], shape: Shape, sources: Sequence[str]) -> Iterator[bytes]:
    opening, closing = _envelope(shape, sources)
    yield opening.encode()
    separator = ""
    for frame in frames:
        if frame.is_empty():
            continue
        if shape is Shape.VALUES:
            array = _compact(frame.to_series().to_list())
        else:
            array = frame.with_columns(_TIMES_AS_TEXT).write_json()
        yield (separator + array[1:-1]).encode()
        separator = ","
    yield closing.encode()


def write_csv(frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    text = pl.col(pl.String)
    # The register's capacities are text, and a negative one is no formula.
    guarded = pl.when(text.str.contains(_NUMBER)).then(text).otherwise(guard_formulas(text))
    for index, frame in enumerate(frames):
        cells = frame.with_columns(guarded, _TIMES_AS_TEXT).rename(pascal_case)
        yield cells.write_csv(include_header=index == 0, line_terminator="\r\n").encode()


def _envelope(shape: Shape, sources: Sequence[str]) -> tuple[str, str]:
    match shape:
        case Shape.CURATED:
            return f'{{"metadata":{_compact({"datasets": sources})},"data":[', "]}"
        case Shape.DATASET:
            return '{"data":[', "]}"
        case Shape.OBJECT:
            return "", ""
        case _:
            return "[", "]"


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))
