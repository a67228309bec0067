"""Inputs that the volumes should have had and did not."""

import numpy as np
import polars as pl

from settlement.arrays import Integers, distinct, expand_ranges, find
from settlement.volumes.submissions import Pair, Submission
from settlement.volumes.timeline import LANE_PERIODS, Timeline


def find_gaps(
    timeline: Timeline, periods: Integers, accepted_slots: Integers, notified: Submission, pairs: list[Pair]
) -> pl.DataFrame:
    """The Code reads a missing PN as zero and prices missing pairs at zero, so each is worth a warning."""
    unnotified = np.concatenate([_lacking(accepted_slots, [notified]), _holes(notified.slots, periods)])
    missing = {
        "physical notification": distinct(unnotified),
        "bid-offer pairs": _lacking(accepted_slots, [pair.width for pair in pairs]),
    }
    names = pl.Series(list(missing)).gather(np.repeat([0, 1], [len(slots) for slots in missing.values()]))
    return timeline.label(np.concatenate(list(missing.values())), periods).with_columns(missing_input=names)


def _lacking(slots: Integers, submissions: list[Submission]) -> Integers:
    for submission in sorted(submissions, key=lambda submission: -len(submission.slots)):
        slots = slots[~find(submission.slots, slots)[1]]
    return slots


def _holes(slots: Integers, periods: Integers) -> Integers:
    """The slots, in these periods, that lie between two of one unit's."""
    skips = np.flatnonzero(np.diff(slots) > 1)
    skips = skips[slots[skips] // LANE_PERIODS == slots[skips + 1] // LANE_PERIODS]
    lane_slot = slots[skips] // LANE_PERIODS * LANE_PERIODS
    hole, period_rows = expand_ranges(
        np.searchsorted(periods, slots[skips] - lane_slot, side="right"),
        np.searchsorted(periods, slots[skips + 1] - lane_slot),
    )
    holes: Integers = lane_slot[hole] + periods[period_rows]
    return holes
