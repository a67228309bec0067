"""Input frames from points of (minute, MW). Minutes count from `origin`."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise

import polars as pl

from settlement.calendar import period_at
from settlement.inputs import ACCEPTANCES, PAIRS, PHYSICAL_NOTIFICATIONS
from settlement.volumes import accept_volumes

ORIGIN = datetime(2024, 1, 10, 8, tzinfo=UTC)  # the start of period 17
UNIT = "T_TEST-1"


def at(minute, origin=ORIGIN):
    return origin + timedelta(minutes=minute)


def segments(points, origin=ORIGIN, **columns):
    return [
        {
            "bm_unit": UNIT,
            "start_at": at(start, origin),
            "start_level": float(start_level),
            "end_at": at(end, origin),
            "end_level": float(end_level),
            **columns,
        }
        for (start, start_level), (end, end_level) in pairwise(points)
    ]


def levels(points, period=0, origin=ORIGIN, **columns):
    """A PN, in the period that is `period` after the origin's. A number stands for a flat level."""
    start_at = at(30 * period, origin)
    day, number = period_at(start_at)
    points = points if isinstance(points, list) else [(0, points), (30, points)]
    return segments(points, start_at, settlement_date=day, settlement_period=number, **columns)


def pair(number, points, offer=50.0, bid=40.0, **where):
    return levels(points, pair_number=number, offer_price=float(offer), bid_price=float(bid), **where)


def acceptance(number, points, issued=None, origin=ORIGIN, **columns):
    accepted_at = at(number - 20 if issued is None else issued, origin)
    flags = {"so_flag": False, "stor_flag": False, "emergency_flag": False}
    return segments(points, origin, acceptance_number=number, accepted_at=accepted_at, **flags | columns)


def flat(number, start, end, level, **details):
    return acceptance(number, [(start, level), (end, level)], **details)


def frames(notifications, pairs, acceptances):
    rows = {PHYSICAL_NOTIFICATIONS.name: notifications, PAIRS.name: pairs, ACCEPTANCES.name: acceptances}
    return [
        schema.conform(pl.DataFrame(rows[schema.name]))
        for schema in (PHYSICAL_NOTIFICATIONS, PAIRS, ACCEPTANCES)
    ]


def volumes_of(notifications, pairs, acceptances, **options):
    return accept_volumes(*frames(notifications, pairs, acceptances), **options)


def period_frame(*offsets):
    rows = [period_at(at(30 * offset)) for offset in offsets]
    return pl.DataFrame(rows, schema=["settlement_date", "settlement_period"], orient="row")


def by_key(volumes):
    """{(date, period, unit, acceptance, pair): (offer, bid)}"""
    key = ["settlement_date", "settlement_period", "bm_unit", "acceptance_number", "pair_number"]
    return {row[:5]: row[5:] for row in volumes.accepted.select(*key, "offer_volume", "bid_volume").rows()}
