"""Form fields that the notices' admin shares."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from django import forms

from reporting.dates import EARLIEST_DATE, LATEST_DATE
from reporting.notices.queries import NewestNotices, find_notice
from reporting.notices.threads import Notice, Thread
from settlement.calendar import UK_ZONE

_MOST_NOTICES_OFFERED = 200


class MomentField(forms.DateTimeField):
    """One box, so that an offset can be added in the hour that the clocks repeat."""

    def __init__(self, **options: Any) -> None:
        options["widget"] = forms.DateTimeInput({"placeholder": "YYYY-MM-DD HH:MM"}, "%Y-%m-%d %H:%M")
        options["help_text"] = (
            options.get("help_text") or "UK time, unless it ends in an offset such as +01:00."
        )
        super().__init__(**options)

    def to_python(self, value: Any) -> datetime | None:
        moment = super().to_python(value)
        if moment and not EARLIEST_DATE <= moment.date() <= LATEST_DATE:
            raise forms.ValidationError(f"Dates run from {EARLIEST_DATE.year} to {LATEST_DATE.year}.")
        return moment


def offered_notices(key: str | None) -> list[tuple[Notice, Thread]]:
    """The newest, and the one that `key` names however old."""
    newest = NewestNotices()[:_MOST_NOTICES_OFFERED]
    named = find_notice(key) if key and all(notice.key != key for notice, _ in newest) else None
    return [*newest, named] if named else newest


def notice_choices(notices: Iterable[Notice], *, blank: str) -> list[tuple[str, str]]:
    return [
        ("", blank),
        *(
            (
                each.key,
                f"{each.published_at.astimezone(UK_ZONE):%d %b %Y %H:%M}: {each.title} ({each.source_label})",
            )
            for each in notices
        ),
    ]
