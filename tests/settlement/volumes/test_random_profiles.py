from dataclasses import dataclass
from datetime import UTC, datetime
from random import Random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from settlement.calendar import period_at
from settlement.volumes import accept_volumes, accepted
from tests.settlement.volumes import brute_force
from tests.settlement.volumes.frames import acceptance, at, frames, levels, pair
from tests.settlement.volumes.plain import plain_volumes

ORIGIN = datetime(2023, 10, 28, 22, 30, tzinfo=UTC)  # half an hour before a 50-period day
PERIODS = range(4)
KEY = ["settlement_date", "settlement_period", "bm_unit", "acceptance_number", "pair_number"]
# Sampling misplaces the jump where FPN crosses zero by up to half a sample: 600 MW for 1/800 of a minute.
SAMPLING_ERROR = 0.0125


@dataclass
class Profile:
    notifications: dict  # period: points
    pairs: dict  # period: {number: points}
    acceptances: list  # (minute of issue, number, points)


def random_points(random, start, end, lowest, highest):
    """Round levels and repeated times come often, so that ties and steps do."""
    times = sorted([start, end, *random.choices(range(start, end + 1), k=random.randint(0, 3))])
    points = [(time, random.choice([0, highest, lowest, random.uniform(lowest, highest)])) for time in times]
    return [point for row, point in enumerate(points) if times[max(row - 1, 0) : row + 2].count(point[0]) < 3]


def random_submission(random, lowest, highest):
    start, end = random.choice([(0, 30), (0, 30), (0, 17), (6, 30)])
    return random_points(random, start, end, lowest, highest)


def random_profile(random):
    def pairs():
        numbers = [*range(1, random.randint(1, 4)), *range(-1, -random.randint(1, 4), -1)]
        return {n: random_submission(random, *sorted([0, 80 if n > 0 else -80])) for n in numbers}

    def one_acceptance(number):
        start = random.randint(-20, 125)
        points = random_points(random, start, start + random.choice([1, 4, 15, 70]), -300, 300)
        return start - random.choice([0, 1, 5, 30, 100]), number, points

    return Profile(
        {period: random_submission(random, -100, 100) for period in PERIODS},
        {period: pairs() for period in PERIODS},
        [one_acceptance(number) for number in range(random.randint(0, 9))],
    )


def random_market(seed):
    random = Random(seed)
    profiles = {f"T_UNIT-{number}": random_profile(random) for number in range(12)}
    notifications, pairs, acceptances = [], [], []
    for unit, profile in profiles.items():
        where = {"origin": ORIGIN, "bm_unit": unit}
        for period in PERIODS:
            notifications += levels(profile.notifications[period], period, **where)
            for number, points in profile.pairs[period].items():
                pairs += pair(
                    number, points, random.randint(50, 99), random.randint(0, 50), period=period, **where
                )
        for issued, number, points in profile.acceptances:
            acceptances += acceptance(number, points, issued, so_flag=random.random() < 0.3, **where)
    return profiles, frames(notifications, pairs, acceptances)


def unit_periods(seed):
    profiles, inputs = random_market(seed)
    groups = accept_volumes(*inputs).accepted.select(*KEY, "offer_volume", "bid_volume").rows_by_key(KEY[:3])
    for unit, profile in profiles.items():
        for period in PERIODS:
            rows = groups.get((*period_at(at(30 * period, ORIGIN)), unit), [])
            yield profile, period, {row[:2]: row[2:] for row in rows}


@pytest.mark.parametrize("seed", range(8))
def test_volumes_agree_with_brute_force(seed):
    for profile, period, volumes in unit_periods(seed):
        sampled = brute_force.sampled_volumes(profile, period)
        for key in {*volumes, *sampled}:
            assert volumes.get(key, (0, 0)) == pytest.approx(sampled[key], abs=SAMPLING_ERROR)


@pytest.mark.parametrize("seed", range(8))
def test_volumes_sum_to_the_area_between_the_last_acceptance_and_the_notification(seed):
    for profile, period, volumes in unit_periods(seed):
        curves = brute_force.acceptance_levels(profile, period)
        area = brute_force.integral(curves[-1] - curves[0])
        assert sum(map(sum, volumes.values())) == pytest.approx(area, abs=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_volumes_agree_with_the_plain_loop(seed):
    _, inputs = random_market(seed)
    volumes = accept_volumes(*inputs)
    for frame, rows in zip((volumes.accepted, volumes.notified), plain_volumes(*inputs), strict=True):
        key = [name for name in KEY if name in frame.columns]
        expected = pl.DataFrame(rows, schema=frame.schema, orient="row")
        assert_frame_equal(frame.sort(key), expected.sort(key), rel_tol=0, abs_tol=1e-8)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("repeated", [0, 0.3, 1])
def test_row_order_repeated_rows_and_batching_change_nothing(seed, repeated, monkeypatch):
    _, inputs = random_market(seed)
    expected = accept_volumes(*inputs)
    monkeypatch.setattr(accepted, "BATCH_SEGMENTS", 20)
    doubled = [pl.concat([frame, frame.sample(fraction=repeated, seed=seed)]) for frame in inputs]
    volumes = accept_volumes(*(frame.sample(fraction=1, shuffle=True, seed=seed) for frame in doubled))
    for name, frame in vars(volumes).items():
        assert_frame_equal(frame, getattr(expected, name), check_exact=True)
