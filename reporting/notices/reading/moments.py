"""Times and windows in a warning. They are UK local time unless the text names a zone."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from reporting.dates import EARLIEST_DATE, LATEST_DATE
from reporting.notices.reading.text import pattern
from settlement.calendar import ONE_DAY, UK_ZONE

Window = tuple[datetime | None, datetime | None]

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_ZONES: dict[str, tzinfo] = {"gmt": UTC, "utc": UTC, "bst": timezone(timedelta(hours=1))}

_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
_WEEKDAY = rf"\b(?:{'|'.join(_WEEKDAYS)})(?:[a-z]{{0,3}}day)?\b"
_DATE = (
    rf"(?:{_WEEKDAY},? (?:the )?)?(?<!\d)(?:\d{{1,2}}[/.-]\d{{1,2}}[/.-](?:\d{{4}}|\d\d)|\d{{4}}-\d\d-\d\d"
    rf"|\d{{1,2}}(?:st|nd|rd|th)?(?: |-)(?:of )?{_MONTH},?(?: |-)\d{{4}})(?![\d:])|today|tomorrow"
)
_CLOCK = (
    r"(?<![\d:.])(?:\d{1,2}[:.]\d\d(?::\d\d)?(?!\.?\d)|\d{4}(?= ?h(?:ou)?rs?\b)|\d{1,2}(?= ?[ap]m\b))"
    r"(?: ?[ap]m\b)?(?: ?h(?:ou)?rs?\b)?"
    r"(?: ?\(?(?:GMT|UTC|BST|CES?T|(?:UK )?local(?: time)?|UK time)\b\)?)?"
)
STAMP = rf"(?:(?:{_DATE})(?:,? (?:at )?|/){_CLOCK}|{_CLOCK}(?:,? (?:on )?(?:{_DATE}))?)"
_WINDOW = pattern(
    rf"(?:(?P<day>{_DATE})[,:]? )?\b(?:from|between|for|period|of):? (?P<start>{STAMP})"
    rf"(?: (?:to|until|till|and) | ?- ?)(?P<end>{STAMP})"
)
_DATE_PART, _CLOCK_PART, _WEEKDAY_PART = pattern(_DATE), pattern(_CLOCK), pattern(_WEEKDAY)
_STATED_ZONE = pattern(r"\btimes (?:are )?(?:in )?(GMT|UTC|BST|CES?T)\b")
_RESPELLINGS = [
    (pattern(r"(?<=[\d\s]hrs)\.(?= (?:on|to|until|today)\b)"), ""),
    (pattern(r"\b(\d{4}-\d\d-\d\d)T(\d\d:\d\d(?::\d\d)?)Z"), r"\1 \2 UTC"),
    (pattern(rf"\b(\d\d?-{_MONTH})-(\d\d)(?![\d:])"), r"\1-20\2"),
    (pattern(rf"(?<!\d )\b({_MONTH}) (\d\d?)(?:st|nd|rd|th)?,? (20\d\d)\b"), r"\2 \1 \3"),
    # After a time, the same dash would divide a window's two ends.
    (pattern(rf"(?<![:.]\d\d )(?<!rs )(\bon (?:{_DATE})) -(?= {_CLOCK})"), r"\1"),
    # Four bare digits are a time only beside a date.
    (pattern(rf"((?:{_DATE})(?:,? (?:at )?|/)[0-2]\d)([0-5]\d)\b(?! ?MW|[:./-]\d)"), r"\1:\2"),
    (pattern(rf"(\bat [0-2]\d)([0-5]\d)(?= (?:on )?(?:{_DATE}))"), r"\1:\2"),
    (pattern(rf"(\bfrom [0-2]\d)([0-5]\d to [0-2]\d)([0-5]\d)(?= on (?:{_DATE}))"), r"\1:\2:\3"),
]


@dataclass(frozen=True)
class _Stamp:
    day: date | None
    since_midnight: timedelta
    zone: tzinfo

    def on(self, day: date) -> datetime | None:
        """None in the hour that a clock change skips or repeats."""
        local = (datetime.combine(day, time()) + self.since_midnight).replace(tzinfo=self.zone)
        return local.astimezone(UTC) if local.utcoffset() == local.replace(fold=1).utcoffset() else None


def with_usual_stamps(statement: str) -> str:
    """Rarer spellings of dates and times, written as STAMP knows them."""
    for rare, usual in _RESPELLINGS:
        statement = rare.sub(usual, statement)
    return statement


def read_moment(lead_in: re.Pattern[str], statement: str, published_at: datetime) -> datetime | None:
    """The one moment in the pattern's `stamp` group, wherever it matches."""
    moments = set()
    for match in lead_in.finditer(statement):
        try:
            stamp = _read_stamp(match["stamp"], statement, published_at)
        except ValueError:
            return None
        moments.add(stamp.on(stamp.day) if stamp.day else None)
    return moments.pop() if len(moments) == 1 else None


def read_window(statement: str, published_at: datetime) -> Window | None:
    """None where the text gives no window. An end that cannot be told for sure is None."""
    try:
        windows = {_read_window(match, published_at) for match in _WINDOW.finditer(statement)}
    except ValueError:
        return None, None
    if len(windows) > 1:
        return None, None
    return windows.pop() if windows else None


def without_windows(statement: str) -> str:
    return _WINDOW.sub("then", statement)


def _read_window(match: re.Match[str], published_at: datetime) -> Window:
    start, end = (_read_stamp(match[name], match.string, published_at) for name in ("start", "end"))
    if start.zone is UK_ZONE:  # a zone written once, at the end, is that of both
        start = _Stamp(start.day, start.since_midnight, end.zone)
    past_midnight = ONE_DAY * (end.since_midnight <= start.since_midnight)
    first_date = start.day or (_read_date(match["day"], published_at) if match["day"] else None)
    if first_date:
        start_at, end_at = start.on(first_date), end.on(end.day or first_date + past_midnight)
    elif end.day and not (past_midnight and _could_end_that_morning(end, end.day, published_at)):
        start_at, end_at = start.on(end.day), end.on(end.day + past_midnight)
    else:
        return None, None
    return (None, None) if start_at and end_at and end_at <= start_at else (start_at, end_at)


def _could_end_that_morning(end: _Stamp, day: date, published_at: datetime) -> bool:
    """23:00 to 05:00 on Saturday may mean Friday night, unless that was over when it was published."""
    morning = datetime.combine(day, time(), end.zone) + end.since_midnight
    return bool(end.since_midnight) and published_at < morning


def _read_stamp(text: str, statement: str, published_at: datetime) -> _Stamp:
    """Raises ValueError for a time, date or zone that cannot be."""
    day = _DATE_PART.search(text)
    clock = _CLOCK_PART.search(_DATE_PART.sub(" ", text))
    if not clock:
        raise ValueError(text)
    named = re.search(r"gmt|utc|bst|ces?t", clock[0].lower())
    stated = _STATED_ZONE.search(statement)
    zone = named[0] if named else stated[1].lower() if stated else None
    if zone and zone not in _ZONES:
        raise ValueError(zone)
    return _Stamp(
        _read_date(day[0], published_at) if day else None,
        _read_clock(clock[0].lower()),
        _ZONES[zone] if zone else UK_ZONE,
    )


def _read_clock(text: str) -> timedelta:
    parts = [*re.findall(r"\d{1,2}", text), "0", "0"]
    hour, minute, second = map(int, parts[:3])
    if half := re.search(r"[ap]m\b", text):
        if not 1 <= hour <= 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (half[0] == "pm")
    since_midnight = timedelta(hours=hour, minutes=minute, seconds=second)
    if max(minute, second) > 59 or since_midnight > ONE_DAY:
        raise ValueError(text)
    return since_midnight


def _read_date(text: str, published_at: datetime) -> date:
    text = text.lower()
    if text in ("today", "tomorrow"):
        return published_at.astimezone(UK_ZONE).date() + ONE_DAY * (text == "tomorrow")
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    if month := re.search(_MONTH, text):
        numbers.insert(1, _MONTHS.index(month[0][:3]) + 1)
    day_of_month, month_number, year = reversed(numbers) if numbers[0] > 99 else numbers
    day = date(year if year > 99 else 2000 + year, month_number, day_of_month)
    weekday = _WEEKDAY_PART.match(text)
    if not EARLIEST_DATE <= day <= LATEST_DATE or (weekday and weekday[0][:3] != _WEEKDAYS[day.weekday()]):
        raise ValueError(text)
    return day
