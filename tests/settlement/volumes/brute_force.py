"""Section T3's formulas as they are printed, sampled many times a minute."""

from collections import defaultdict

import numpy as np

SAMPLES_PER_MINUTE = 400


def sample_times(period):
    return 30 * period + (np.arange(30 * SAMPLES_PER_MINUTE) + 0.5) / SAMPLES_PER_MINUTE


def integral(megawatts):
    return megawatts.sum() / SAMPLES_PER_MINUTE / 60


def acceptance_levels(profile, period):
    """FPN, and then qA for each acceptance in order of issue."""
    times = sample_times(period)
    curves = [np.interp(times % 30, *zip(*profile.notifications[period], strict=True), left=0)]
    for _, _, points in sorted(profile.acceptances):
        inside = (times > points[0][0]) & (times < points[-1][0])
        curves.append(np.where(inside, np.interp(times, *zip(*points, strict=True)), curves[-1]))
    return np.array(curves)


def sampled_volumes(profile, period):
    """{(acceptance, pair): (offer, bid)}"""
    curves = acceptance_levels(profile, period)
    volumes = defaultdict(lambda: (0.0, 0.0))
    for pair, (low, high) in band_edges(profile, period, curves).items():
        changes = np.diff(np.clip(curves, low, high), axis=0)
        for (_, number, _), change in zip(sorted(profile.acceptances), changes, strict=True):
            volumes[number, pair] = integral(np.maximum(change, 0)), integral(np.minimum(change, 0))
    return volumes


def band_edges(profile, period, curves):
    fpn, edges = curves[0], {}
    for side, furthest in ((1, np.maximum), (-1, np.minimum)):
        numbers = sorted((number for number in profile.pairs[period] if number * side > 0), key=abs)
        extreme, edge = furthest.reduce(curves), fpn
        for number in numbers:
            points = profile.pairs[period][number]
            outer = edge + np.interp(sample_times(period) % 30, *zip(*points, strict=True), left=0)
            if number == numbers[-1]:
                outer = np.where(side * fpn >= 0, furthest(outer, extreme), outer)
            edges[number], edge = (edge, outer)[::side], outer
        edges[side + (numbers[-1] if numbers else 0)] = (edge, furthest(edge, extreme))[::side]
    return edges
