"""A notice with its updates and cancellation, and whether it is in force."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum

from reporting.notices.reading import KIND_LABELS, Act, Kind, Reading
from reporting.notices.reading.units import identity

# How long after its start or its last word a notice with no end stays in force, if nothing cancels it.
_LAPSES_AFTER = {
    Kind.DEMAND_CONTROL_IMMINENT: timedelta(hours=2),
    Kind.EMERGENCY_INSTRUCTION: timedelta(hours=72),
}
USUAL_LAPSE = timedelta(hours=24)


class Source(StrEnum):
    ELEXON = "elexon"
    SITE = "site"
    SIMULATED = "simulated"


SOURCE_LABELS = {Source.ELEXON: "Elexon", Source.SITE: "This site", Source.SIMULATED: "Simulated"}


class Status(StrEnum):
    IN_FORCE = "in force"
    CANCELLED = "cancelled"
    ENDED = "ended"
    LAPSED = "lapsed"  # it gave no end, and no cancellation came
    INFORMATION = "information"


@dataclass(frozen=True)
class Notice:
    key: str
    source: Source
    published_at: datetime
    warning_type: str
    text: str  # as published
    reading: Reading
    is_read_by_staff: bool = False
    follows: str = ""  # the key of the notice that staff say it updates or cancels

    @property
    def subject(self) -> str:
        kind, units = self.reading.kind, self.reading.units
        is_typed = kind is Kind.OTHER and self.warning_type.strip().upper() not in ("", "OTHER")
        name = " ".join(self.warning_type.split())[:80] if is_typed else KIND_LABELS[kind]
        name = "System message" if kind is Kind.OTHER and not is_typed else name
        return f"{name} to {', '.join(units)}" if units else name

    @property
    def title(self) -> str:
        return self.subject if self.reading.act is Act.ISSUE else f"{self.subject}: {self.reading.act}"

    @property
    def source_label(self) -> str:
        return SOURCE_LABELS[self.source]


@dataclass(eq=False)
class Thread:
    notices: list[Notice]
    # When each unit was released. A warning, which has no units, is under "".
    released: dict[str, datetime] = field(default_factory=dict)

    @property
    def first(self) -> Notice:
        return self.notices[0]

    @property
    def key(self) -> str:
        return self.first.key

    @property
    def kind(self) -> Kind:
        return self.first.reading.kind

    @property
    def units(self) -> tuple[str, ...]:
        return next((each.units for each in self._newest_first() if each.units), ())

    @property
    def identities(self) -> set[str]:
        return {identity(unit) for unit in self.units} or {""}

    @property
    def start_at(self) -> datetime | None:
        return next((each.start_at for each in self._newest_first() if each.start_at), None)

    @property
    def end_at(self) -> datetime | None:
        return next((each.end_at for each in self._newest_first() if each.end_at), None)

    @property
    def shortfall(self) -> float | None:
        return next((each.shortfall for each in self._newest_first() if each.shortfall is not None), None)

    @property
    def cancelled_at(self) -> datetime | None:
        """When the last of its units was released."""
        return max(self.released.values()) if self.identities <= self.released.keys() else None

    @property
    def lapses_at(self) -> datetime:
        last_word_at = max(
            each.published_at for each in self.notices if each.reading.act is not Act.CANCELLATION
        )
        return max(last_word_at, self.start_at or last_word_at) + _LAPSES_AFTER.get(self.kind, USUAL_LAPSE)

    @property
    def is_issued(self) -> bool:
        """False for a cancellation of a notice that is not held."""
        return self.first.reading.act is not Act.CANCELLATION

    @property
    def is_instruction(self) -> bool:
        return self.kind is Kind.EMERGENCY_INSTRUCTION and self.is_issued

    @property
    def span(self) -> tuple[datetime, datetime | None] | None:
        """The time that it speaks of. An instruction stops when cancelled; a warning's window stands."""
        if self.start_at is None:
            return None
        if self.kind is Kind.EMERGENCY_INSTRUCTION or self.end_at is None:
            ends = [at for at in (self.end_at, self.cancelled_at) if at and at > self.start_at]
            return self.start_at, min(ends, default=None)
        return self.start_at, self.end_at

    def status(self, now: datetime) -> Status:
        cancelled_at = self.cancelled_at
        if not self.is_issued or (cancelled_at and cancelled_at <= max(now, self.start_at or now)):
            return Status.CANCELLED
        if self.kind is Kind.OTHER and not (self.end_at and (self.start_at or now) <= now):
            return Status.INFORMATION
        if self.end_at:
            return Status.IN_FORCE if now < self.end_at else Status.ENDED
        return Status.IN_FORCE if cancelled_at or now < self.lapses_at else Status.LAPSED

    def _newest_first(self) -> list[Reading]:
        stated = [each.reading for each in reversed(self.notices) if each.reading.act is not Act.CANCELLATION]
        return stated or [self.first.reading]
