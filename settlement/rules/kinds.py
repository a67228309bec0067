"""The kinds of value that a parameter takes.

`read` takes a value, its text or its JSON form and raises ValueError saying what was expected.
`write` gives the JSON form.
"""

import math
import re
from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations

from settlement.calendar import MOST_PERIODS
from settlement.rules.neutrality import ScheduledBand

UNLIMITED = "all"


@dataclass(frozen=True)
class Number:
    lowest: float
    highest: float
    may_be_unlimited: bool = False

    @property
    def expected(self) -> str:
        unlimited = f", or {UNLIMITED}" if self.may_be_unlimited else ""
        return f"a number from {self.lowest:.10g} to {self.highest:.10g}{unlimited}"

    def read(self, value: object) -> float:
        if self.may_be_unlimited and _text(value) in (UNLIMITED, "inf"):
            return math.inf
        try:
            number = float(_text(value))
        except ValueError:
            raise ValueError(self.expected) from None
        if not self.lowest <= number <= self.highest:
            raise ValueError(self.expected)
        return number

    def write(self, value: float) -> float | str:
        return UNLIMITED if value == math.inf else value


@dataclass(frozen=True)
class Switch:
    expected = "true or false"

    def read(self, value: object) -> bool:
        if _text(value) in ("true", "yes", "on", "1"):
            return True
        if _text(value) in ("false", "no", "off", "0"):
            return False
        raise ValueError(self.expected)

    def write(self, value: bool) -> bool:
        return value


@dataclass(frozen=True)
class Choice:
    options: type[StrEnum]

    @property
    def expected(self) -> str:
        return f"one of {', '.join(self.options)}"

    def read(self, value: object) -> StrEnum:
        try:
            return self.options(_text(value).replace("_", "-"))
        except ValueError:
            raise ValueError(self.expected) from None

    def write(self, value: StrEnum) -> str:
        return value.value


@dataclass(frozen=True)
class Name:
    expected = "a name"

    def read(self, value: object) -> str:
        if not isinstance(value, str) or not value.strip():
            raise ValueError(self.expected)
        return value.strip()

    def write(self, value: str) -> str:
        return value


@dataclass(frozen=True)
class BandSchedule:
    band: Number
    expected = "a list of year:band or year:first-last:band, such as 2001:5,2002:1-16:2.5"

    def read(self, value: object) -> tuple[ScheduledBand, ...]:
        if isinstance(value, str):
            value = [self._parse(entry.strip()) for entry in value.split(",") if entry.strip()]
        if not isinstance(value, list | tuple) or not all(isinstance(each, ScheduledBand) for each in value):
            raise ValueError(self.expected)
        for entry in value:
            self.band.read(entry.band)
            if not 1 <= entry.first_period <= entry.last_period <= MOST_PERIODS:
                raise ValueError(f"for periods that run forwards, within 1 to {MOST_PERIODS}")
        for one, other in combinations(value, 2):
            shared_period = max(one.first_period, other.first_period)
            if one.bsc_year == other.bsc_year and shared_period <= min(one.last_period, other.last_period):
                raise ValueError(f"free of overlaps (period {shared_period} of {one.bsc_year} has two bands)")
        return tuple(value)

    def write(self, value: tuple[ScheduledBand, ...]) -> str:
        return ",".join(
            f"{each.bsc_year}:{each.first_period}-{each.last_period}:{each.band}" for each in value
        )

    def _parse(self, entry: str) -> ScheduledBand:
        if not (match := re.fullmatch(r"(\d{4}):(?:(\d\d?)-(\d\d?):)?([^:]+)", entry)):
            raise ValueError(self.expected)
        year, first, last, band = match.groups()
        return ScheduledBand(int(year), self.band.read(band), int(first or 1), int(last or MOST_PERIODS))


Kind = Number | Switch | Choice | Name | BandSchedule


def _text(value: object) -> str:
    return str(value).strip().lower()
