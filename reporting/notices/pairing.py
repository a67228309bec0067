"""Ties updates and cancellations to their notices. It depends on what is held, and not on when that came."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from operator import itemgetter

from reporting.notices.reading import Act, Kind
from reporting.notices.reading.units import identity
from reporting.notices.threads import Notice, Thread

# Nothing is taken to update or cancel a notice published further from it than this, unless staff say so.
LONGEST_REACH = timedelta(days=30)
# There is one of each for the whole system at a time, so a second for the same hours updates the first.
_SYSTEM_WIDE = {
    Kind.MARGIN,
    Kind.HIGH_RISK,
    Kind.DEMAND_CONTROL_IMMINENT,
    Kind.CAPACITY_MARKET,
    Kind.NEGATIVE_RESERVE,
}


def pair_notices(notices: Iterable[Notice]) -> list[Thread]:
    """Oldest first. A cancellation that frees the units of several instructions is in the thread of each."""
    threads: list[Thread] = []
    by_key: dict[str, Thread] = {}
    families: defaultdict[tuple[object, ...], list[tuple[datetime, int]]] = defaultdict(list)
    ordered = sorted(
        notices, key=lambda each: (_takes_effect_at(each), list(Act).index(each.reading.act), each.key)
    )
    published = {notice.key: notice for notice in ordered}
    for notice in _after_those_they_follow(ordered, published):
        family = families[_family(notice)]
        if notice.follows in by_key:
            followed = [by_key[notice.follows]]
        else:
            followed = _find_followed(notice, [threads[index] for index in _in_reach(notice, family)])
        for thread in followed:
            thread.notices.append(notice)
            _release(thread, notice)
        if not followed:
            followed = [Thread([notice])]
            _release(followed[0], notice)
            insort(family, (notice.published_at, len(threads)))
            threads += followed
        by_key[notice.key] = followed[0]
    return sorted(threads, key=lambda thread: (thread.first.published_at, thread.key))


def _in_reach(notice: Notice, family: list[tuple[datetime, int]]) -> list[int]:
    """`family` has each thread's time of publication and its index, by time. These come by index."""
    first = bisect_left(family, notice.published_at - LONGEST_REACH, key=itemgetter(0))
    end = bisect_right(family, notice.published_at + LONGEST_REACH, key=itemgetter(0))
    return sorted(index for _, index in family[first:end])


def _takes_effect_at(notice: Notice) -> datetime:
    """An instruction's notices can be published days late, so the times in them give their order."""
    reading = notice.reading
    if reading.kind is not Kind.EMERGENCY_INSTRUCTION:
        return notice.published_at
    stated = {Act.ISSUE: reading.start_at, Act.CANCELLATION: reading.cancelled_at}
    return stated.get(reading.act) or notice.published_at


def _after_those_they_follow(ordered: list[Notice], held: dict[str, Notice]) -> list[Notice]:
    placed: dict[str, Notice] = {}
    for notice in ordered:
        chain: dict[str, Notice] = {}
        link: Notice | None = notice
        while link and link.key not in placed and link.key not in chain:
            chain[link.key] = link
            link = held.get(link.follows)
        placed |= reversed(chain.items())
    return list(placed.values())


def _family(notice: Notice) -> tuple[object, ...]:
    kind = notice.reading.kind
    return notice.source, kind, notice.warning_type.upper() if kind is Kind.OTHER else None


def _release(thread: Thread, notice: Notice) -> None:
    if notice.reading.act is Act.CANCELLATION:
        for unit in _named(notice) & thread.identities or thread.identities:
            thread.released.setdefault(unit, notice.reading.cancelled_at or notice.published_at)


def _named(notice: Notice) -> set[str]:
    return {identity(unit) for unit in notice.reading.units}


def _find_followed(notice: Notice, peers: list[Thread]) -> list[Thread]:
    reading = notice.reading
    if reading.kind is Kind.EMERGENCY_INSTRUCTION and reading.units:
        return _instructions_followed(notice, [thread for thread in peers if thread.is_issued])
    if reading.act is Act.ISSUE and not (reading.kind in _SYSTEM_WIDE and reading.start_at):
        return []
    if reading.kind is Kind.OTHER and not reading.start_at:
        return []
    standing = [thread for thread in peers if thread.is_issued and not thread.cancelled_at]
    if reading.start_at:
        same = [
            each for each in standing if (each.start_at, each.end_at) == (reading.start_at, reading.end_at)
        ]
        found = same or [thread for thread in standing if _overlaps(notice, thread)]
    else:
        found = [each for each in standing if _takes_effect_at(notice) < (each.end_at or each.lapses_at)]
    return found if len(found) == 1 else []


def _overlaps(notice: Notice, thread: Thread) -> bool:
    start_at, end_at = notice.reading.start_at, notice.reading.end_at
    if start_at and end_at and thread.start_at and thread.end_at:
        return start_at < thread.end_at and thread.start_at < end_at
    return start_at == thread.start_at


def _instructions_followed(notice: Notice, instructions: list[Thread]) -> list[Thread]:
    """For each unit named, its latest instruction."""
    reading, named = notice.reading, _named(notice)
    if reading.act is Act.ISSUE:  # the same instruction, announced again
        same = [
            each for each in instructions if (each.start_at, each.identities) == (reading.start_at, named)
        ]
        return same[-1:] if reading.start_at else []
    if reading.act is Act.CANCELLATION and reading.start_at:
        # "Cancelled the instruction issued to A at noon" may give the time of either.
        theirs = [thread for thread in instructions if thread.identities & named]
        instructions = [thread for thread in theirs if thread.start_at == reading.start_at] or [
            thread for thread in theirs if (thread.start_at or reading.start_at) <= reading.start_at
        ]
    latest = {unit: thread for thread in instructions for unit in thread.identities & named}
    followed = [
        thread
        for unit, thread in sorted(latest.items())
        if reading.act is Act.UPDATE or thread.released.get(unit) in (None, reading.cancelled_at)
    ]
    return list(dict.fromkeys(followed))
