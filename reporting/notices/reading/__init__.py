"""Reads a system warning's text. No database and no clock. What the text leaves in doubt is left empty."""

import re
from dataclasses import dataclass
from datetime import datetime

from reporting.notices.reading.kinds import CANCELLED, KIND_LABELS, Act, Kind, read_act, read_kind
from reporting.notices.reading.moments import (
    STAMP,
    read_moment,
    read_window,
    with_usual_stamps,
    without_windows,
)
from reporting.notices.reading.text import pattern, statement_of
from reporting.notices.reading.units import read_units

__all__ = ["KIND_LABELS", "Act", "Kind", "Reading", "read_warning"]

_MEGAWATTS = r"(?<![\d.,-])(?<!\b\d )(\d{1,3}(?:,\d{3})+|\d{1,6})(\.\d+)? ?MW\b"
_SHORTFALLS = (
    pattern(rf"\bshortfall(?:[:,=]| (?:of|is|now|has|been|about|approximately|\w+ed to|-))* ?{_MEGAWATTS}"),
    pattern(rf"{_MEGAWATTS} (?:(?:system )?margin )?short(?:fall)?\b"),
)
_AT = rf"(?:at|on|from|as of|with effect from|effective(?: from)?):? (?P<stamp>{STAMP})"
# Within one sentence, and stopping short of any other time or of the line that signs the notice.
_BETWEEN = rf"(?!{STAMP}|\b(?:{CANCELLED}|posted|notification)\b|\nissued (?:by|at))[^.]"
_GAP = rf"(?:{_BETWEEN}){{0,160}}?"
_COMMENCES = pattern(
    rf"(?:commencement time(?: of notice)?|(?:active|effective|in force|commenc\w+) (?:from|at|on)|start time"
    rf"|time of (?:the )?instruction) ?:? (?P<stamp>{STAMP})"
)
_INSTRUCTED = pattern(rf"emergency instruct(?:ion|ed){_GAP}\b{_AT}")
_INSTRUCTED_EARLIER = pattern(rf"emergency instruction{_GAP}\b(?:issued|given)\b{_GAP}\b{_AT}")
_INSTRUCTED_THEN = pattern(rf"(?:^|\n|\. ){_AT},? {_GAP}emergency instruction")
_CANCELLED_FROM = pattern(
    rf"\b{CANCELLED}\b(?:(?!\b(?:issued|given|active|period)\b){_BETWEEN}){{0,160}}?\b{_AT}"
)
_CANCELLED_LAST = pattern(rf"{STAMP},? (?:with effect from|effective(?: from)?|as of|at) (?P<stamp>{STAMP})")
_CANCELLED_THEN = pattern(rf"(?:^|\n|\. ){_AT},? (?:(?!issued){_BETWEEN}){{0,160}}?\b{CANCELLED}\b")
_RELEASED = pattern(
    r"\b(?:cancellation of|end of|released from) (?:the |its |an )?emergency instruction"
    rf"(?:(?!\n|\b(?:issued|given)\b){_BETWEEN}){{0,160}}?\b{_AT}"
)


@dataclass(frozen=True)
class Reading:
    kind: Kind = Kind.OTHER
    act: Act = Act.ISSUE
    # The window. In a cancellation it is that of the notice which is cancelled.
    start_at: datetime | None = None
    end_at: datetime | None = None
    cancelled_at: datetime | None = None
    shortfall: float | None = None  # MW
    units: tuple[str, ...] = ()


def read_warning(warning_type: str, text: str, published_at: datetime) -> Reading:
    statement = with_usual_stamps(statement_of(text))
    kind = read_kind(warning_type, statement)
    act = read_act(kind, warning_type, statement)
    start_at, end_at = read_window(statement, published_at) or (
        _read_start(kind, act, statement, published_at),
        None,
    )
    return Reading(
        kind,
        act,
        start_at,
        end_at,
        _read_cancelled_at(without_windows(statement), published_at) if act is Act.CANCELLATION else None,
        _read_shortfall(statement),
        read_units(statement) if kind is Kind.EMERGENCY_INSTRUCTION else (),
    )


def _read_start(kind: Kind, act: Act, statement: str, published_at: datetime) -> datetime | None:
    if kind is Kind.OTHER:
        return None
    wordings = [_COMMENCES]
    if kind is Kind.EMERGENCY_INSTRUCTION:
        wordings = [_INSTRUCTED, _INSTRUCTED_THEN, _COMMENCES] if act is Act.ISSUE else [_INSTRUCTED_EARLIER]
    return _read_first_found(wordings, statement, published_at)


def _read_cancelled_at(statement: str, published_at: datetime) -> datetime | None:
    wordings = [_CANCELLED_LAST, _CANCELLED_FROM, _CANCELLED_THEN, _RELEASED]
    return _read_first_found(wordings, statement, published_at)


def _read_first_found(
    wordings: list[re.Pattern[str]], statement: str, published_at: datetime
) -> datetime | None:
    wording = next((each for each in wordings if each.search(statement)), None)
    return read_moment(wording, statement, published_at) if wording else None


def _read_shortfall(statement: str) -> float | None:
    figures = {
        float(whole.replace(",", "") + fraction)
        for wording in _SHORTFALLS
        for whole, fraction in wording.findall(statement)
    }
    return figures.pop() if len(figures) == 1 else None
