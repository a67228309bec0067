"""The exact calculation as a plain loop: a second opinion for the tests, and the benchmark's baseline.

It goes unit by unit, and minute by minute through each acceptance, since every curve is straight within a
minute. It expects tidy input: no gaps within a curve, overlaps or repeated rows.
"""

from collections import defaultdict
from datetime import UTC, datetime
from functools import cache
from itertools import pairwise
from math import inf

from settlement.calendar import PERIOD_START, period_at

SEGMENT = ["start_at", "start_level", "end_at", "end_level"]


def plain_volumes(notifications, pairs, acceptances):
    """Lists of rows: those of Volumes.accepted, and those of Volumes.notified."""
    fpn, submitted, issued = read(notifications, pairs, acceptances)
    periods = {period for table in (fpn, submitted) for unit in table.values() for period in unit}
    accepted = []
    for unit, unit_acceptances in issued.items():
        accepted += unit_volumes(unit, fpn[unit], submitted[unit], unit_acceptances, periods)
    notified = [
        (*label(period), unit, area(segments, period))
        for unit, by_period in fpn.items()
        for period, segments in by_period.items()
    ]
    return accepted, notified


def read(notifications, pairs, acceptances):
    period_number = (PERIOD_START.dt.epoch("s") // 1800).alias("period")
    fpn = defaultdict(lambda: defaultdict(list))
    for unit, period, *segment in rows(notifications, "bm_unit", period_number):
        fpn[unit][period].append(segment)
    submitted = defaultdict(lambda: defaultdict(dict))
    details = "pair_number", "offer_price", "bid_price"
    for unit, period, number, offer, bid, *segment in rows(pairs, "bm_unit", period_number, *details):
        submitted[unit][period].setdefault(number, ((offer, bid), []))[1].append(segment)
    issued = defaultdict(lambda: defaultdict(list))
    details = "accepted_at", "acceptance_number", "so_flag", "stor_flag", "emergency_flag"
    for unit, *values in rows(acceptances, "bm_unit", *details):
        issued[unit][tuple(values[:5])].append(values[5:])
    return fpn, submitted, issued


def rows(frame, *columns):
    """In order of time, with times as minutes since 1970."""
    frame = frame.select(*columns, *SEGMENT).sort("start_at", "end_at")
    return frame.with_columns(frame[name].dt.epoch("s") // 60 for name in ("start_at", "end_at")).iter_rows()


@cache
def label(period):
    return period_at(datetime.fromtimestamp(period * 1800, UTC))


def area(segments, period):
    held = segments[-1][3] * ((period + 1) * 30 - segments[-1][2])
    return (held + sum((first + last) / 2 * (end - start) for start, first, end, last in segments)) / 60


def unit_volumes(unit, fpn, submitted, acceptances, periods):
    spans = [
        (key[0].timestamp() / 60, segments[0][0], segments[-1][2]) for key, segments in acceptances.items()
    ]
    latest = {}  # for each minute, the level of the last acceptance that covered it
    for (accepted_at, number, *flags), segments in sorted(acceptances.items()):
        start, end = segments[0][0], segments[-1][2]
        totals = defaultdict(lambda: [0.0, 0.0])
        for minute in range(start, end):
            period = minute // 30
            if period not in periods:
                continue
            notified, level = line(fpn.get(period, ()), minute), line(segments, minute)
            previous, latest[minute] = latest.get(minute, notified), level
            for pair, volume in minute_volumes(notified, previous, level, submitted.get(period, {}), minute):
                totals[period, pair][volume < 0] += volume
        duration = continuous_minutes(accepted_at.timestamp() / 60, start, end, spans)
        for (period, pair), (offer, bid) in totals.items():
            if offer > 1e-9 or bid < -1e-9:
                prices, _ = submitted.get(period, {}).get(pair, ((0.0, 0.0), None))
                yield (*label(period), unit, number, pair, offer, bid, *prices, *flags, duration)


def line(segments, minute):
    """The levels at the two ends of a minute."""
    held = 0.0
    for start, first, end, last in segments:
        if start <= minute < end:
            slope = (last - first) / (end - start)
            return first + slope * (minute - start), first + slope * (minute + 1 - start)
        if end <= minute:
            held = last
    return held, held


def minute_volumes(notified, previous, level, pairs, minute):
    """(pair, MWh) for each part of a minute in which neither FPN nor the change of level changes sign."""
    change = level[0] - previous[0], level[1] - previous[1]
    if change == (0, 0):
        return
    cuts = sorted([0, 1, *(first / (first - last) for first, last in (notified, change) if first * last < 0)])
    widths = {number: line(segments, minute) for number, (_, segments) in pairs.items()}
    for ends in pairwise(cuts):
        fpn, new, old = part(notified, ends), part(level, ends), part(previous, ends)
        for number, low, high in bands(fpn, widths, ends):
            moved = mean_clamped(new, low, high) - mean_clamped(old, low, high)
            yield number, moved * (ends[1] - ends[0]) / 60


def part(levels, ends):
    rise = levels[1] - levels[0]
    return levels[0] + rise * ends[0], levels[0] + rise * ends[1]


def bands(fpn, widths, ends):
    for side in (1, -1):
        numbers = sorted((number for number in widths if number * side > 0), key=abs)
        if not numbers or side * (fpn[0] + fpn[1]) < 0:
            numbers.append(side + (numbers[-1] if numbers else 0))
        inner = fpn
        for number in numbers:
            width = (side * inf, side * inf) if number == numbers[-1] else part(widths[number], ends)
            outer = inner[0] + width[0], inner[1] + width[1]
            yield (number, inner, outer) if side > 0 else (number, outer, inner)
            inner = outer


def mean_clamped(level, low, high):
    raised = mean_positive(low[0] - level[0], low[1] - level[1])
    lowered = mean_positive(level[0] - high[0], level[1] - high[1])
    return (level[0] + level[1]) / 2 + raised - lowered


def mean_positive(first, last):
    if first <= 0 and last <= 0:
        return 0.0
    if first >= 0 and last >= 0:
        return (first + last) / 2
    return max(first, last) ** 2 / abs(first - last) / 2


def continuous_minutes(issued, start, end, spans):
    window_start = issued // 30 * 30 - 90
    related = [span for span in spans if window_start <= span[0] <= window_start + 210]
    grew = True
    while grew:
        grew = False
        for _, first, last in related:
            if first < start <= last or first <= end < last:
                start, end, grew = min(start, first), max(end, last), True
    return end - start
