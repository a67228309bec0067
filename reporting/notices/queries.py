"""Notices, read and paired when they are asked for. Nothing derived is stored, so nothing can be stale."""

import hashlib
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from typing import Any

from django.db import connection
from django.db.models.signals import post_save
from django.dispatch import receiver

from reporting.market.datasets.interventions import DEMAND_CONTROL_EVENTS
from reporting.market.datasets.notices import DEMAND_CONTROL, WARNINGS
from reporting.market.models.base import DatasetChange, Load
from reporting.market.queries import is_simulated, read_rows
from reporting.notices.models import SiteNotice, StaffReading
from reporting.notices.pairing import LONGEST_REACH, pair_notices
from reporting.notices.reading import Kind, read_warning
from reporting.notices.reading.text import on_one_line
from reporting.notices.threads import Notice, Source, Status, Thread
from settlement.demand_control import Event, list_events

# Every page asks this, for its banner.
_VERSION_QUERY = f"""
    SELECT
        (SELECT MAX(load_id) FROM {DatasetChange._meta.db_table} WHERE dataset = %s AND "new" + revised > 0),
        (SELECT MAX(load_id) FROM {DatasetChange._meta.db_table} WHERE dataset IN (%s, %s)),
        (SELECT COUNT(*) FROM {SiteNotice._meta.db_table}),
        (SELECT COUNT(*) FROM {StaffReading._meta.db_table})
"""
_READINGS_KEPT = 30_000


@dataclass(frozen=True, eq=False)
class Board:
    """Threads and demand control events, oldest first. Requests share it, so it must not be changed."""

    threads: list[Thread]
    events: list[Event]
    loaded_source: Source
    version: tuple[int | None, ...] = ()

    @cached_property
    def notices(self) -> dict[str, tuple[Notice, Thread]]:
        """By key, newest first."""
        held = [(notice, thread) for thread in self.threads for notice in thread.notices]
        held.sort(key=lambda pair: (pair[0].published_at, pair[0].key), reverse=True)
        return {notice.key: (notice, thread) for notice, thread in held}

    @property
    def instructions(self) -> list[Thread]:
        return [each for each in self.threads if each.kind is Kind.EMERGENCY_INSTRUCTION and each.is_issued]

    def in_force(self, now: datetime) -> list[Thread]:
        """The gravest first."""
        found = [each for each in self.threads if each.status(now) is Status.IN_FORCE]
        return sorted(found, key=lambda thread: list(Kind).index(thread.kind))

    def events_in_force(self, now: datetime) -> list[Event]:
        return [event for event in self.events if event.start_at <= now < event.end_at]

    def source_of(self, event: Event) -> Source:
        return Source.SITE if event.entered else self.loaded_source


def read_board(since: datetime | None = None, until: datetime | None = None) -> Board:
    """All that is held, or enough to tell what was in force between those times."""
    with connection.cursor() as cursor:
        cursor.execute(_VERSION_QUERY, [WARNINGS.name, DEMAND_CONTROL.name, DEMAND_CONTROL_EVENTS.name])
        version = cursor.fetchone()
    # Whole months, so that many moments share one answer.
    earliest = _month_start(since - LONGEST_REACH) if since else None
    latest = _month_start(until + LONGEST_REACH + timedelta(days=31)) if until else None
    return _read_board(version, earliest, latest)


def _month_start(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(day=1, hour=0, minute=0, second=0, microsecond=0)


@receiver(post_save, sender=Load)
@receiver(post_save, sender=SiteNotice)
@receiver(post_save, sender=StaffReading)
def forget_boards(**signal: Any) -> None:
    """Other processes go by the version. In this one, an id that was rolled back may come again."""
    _read_board.cache_clear()


@lru_cache(maxsize=16)
def _read_board(version: tuple[int | None, ...], earliest: datetime | None, latest: datetime | None) -> Board:
    source = Source.SIMULATED if is_simulated() else Source.ELEXON
    corrections = {each.notice_key: each for each in StaffReading.objects.order_by("id")}
    notices = [*_loaded_notices(source, earliest, latest), *_site_notices()]
    entered = read_rows(DEMAND_CONTROL_EVENTS, withdrawn=False)
    published = read_rows(DEMAND_CONTROL)
    return Board(
        pair_notices(_corrected(notice, corrections.get(notice.key)) for notice in notices),
        list_events(published, entered),
        source,
        version,
    )


def _loaded_notices(source: Source, earliest: datetime | None, latest: datetime | None) -> list[Notice]:
    """One warning can be held twice, from files that break its lines differently."""
    bounds = {"published_at__gte": earliest, "published_at__lt": latest}
    lookups: dict[str, Any] = {name: moment for name, moment in bounds.items() if moment}
    rows = read_rows(WARNINGS, columns=["published_at", "warning_type", "text"], **lookups).fill_null("")
    notices = (_loaded_notice(source, *row) for row in rows.sort(rows.columns).iter_rows())
    return list({notice.key: notice for notice in notices}.values())


@lru_cache(maxsize=_READINGS_KEPT)
def _loaded_notice(source: Source, published_at: datetime, warning_type: str, text: str) -> Notice:
    """Its key comes from its content, so is the same in every database, whatever the order of loading."""
    digest = hashlib.sha256(f"{on_one_line(warning_type).upper()}\n{on_one_line(text)}".encode()).hexdigest()
    key = f"{published_at:%Y%m%d-%H%M%S}-{digest[:10]}"
    return Notice(
        key, source, published_at, warning_type, text, read_warning(warning_type, text, published_at)
    )


def _site_notices() -> list[Notice]:
    return [
        Notice(
            each.key,
            Source.SITE,
            each.written_at,
            each.warning_type,
            each.text,
            read_warning(each.warning_type, each.text, each.written_at),
            follows=each.follows,
        )
        for each in SiteNotice.objects.all()
    ]


def _corrected(notice: Notice, stated: StaffReading | None) -> Notice:
    if stated is None:
        return notice
    return replace(notice, reading=stated.as_reading(), is_read_by_staff=True, follows=stated.follows)
