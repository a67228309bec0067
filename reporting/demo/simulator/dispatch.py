"""What the system operator does about constraints and imbalance, period by period, in merit order."""

from dataclasses import dataclass

import numpy as np

from reporting.demo.simulator.conditions import Conditions
from reporting.demo.simulator.day import Day, period_means
from reporting.demo.simulator.fleet import GAS, LINK, WIND
from reporting.demo.simulator.pairs import Ladder
from reporting.demo.simulator.schedule import Schedule
from settlement.arrays import Flags, Floats

_BOUNDARY_LIMIT = 6_800  # MW of northern wind that the network can carry south
_TRADED_SHARE = 0.25  # of the energy that replaces it, bought over the interconnectors
_TRADE_BLOCK = 50  # MW


@dataclass(frozen=True)
class Dispatch:
    """MW away from the PN, for each unit and period."""

    instructed: Floats  # in the Balancing Mechanism
    is_for_constraint: Flags
    traded: Floats  # outside it, as adjustment actions
    unplanned: Floats  # by wind and by failures


def dispatch(day: Day, conditions: Conditions, schedule: Schedule, offers: Ladder, bids: Ladder) -> Dispatch:
    fleet, planned, nothing = day.fleet, period_means(schedule.notified), np.zeros(day.shape)
    headroom, footroom = schedule.headroom, schedule.footroom
    behind_boundary = (fleet.of(WIND) & fleet.is_northern)[:, None]
    excess = (planned * behind_boundary).sum(axis=0) - _BOUNDARY_LIMIT
    curtailed = _take(bids, excess, footroom * behind_boundary, nothing)
    to_trade = np.floor(_TRADED_SHARE * curtailed.sum(axis=0) / _TRADE_BLOCK) * _TRADE_BLOCK
    traded = _in_turn(to_trade, headroom * fleet.of(LINK)[:, None])
    to_replace = curtailed.sum(axis=0) - traded.sum(axis=0)
    replacing = _take(offers, to_replace, headroom * fleet.of(GAS)[:, None], nothing)

    wind_error = planned * conditions.wind_error * (fleet.of(WIND)[:, None] & (curtailed == 0))
    unplanned = wind_error - planned * schedule.is_tripped
    shortfall = conditions.demand_error - unplanned.sum(axis=0) + to_replace - replacing.sum(axis=0)
    raised = _take(offers, shortfall, headroom, replacing)
    lowered = _take(bids, -shortfall, footroom * (replacing == 0), curtailed)
    return Dispatch(replacing + raised - curtailed - lowered, curtailed + replacing > 0, traded, unplanned)


def _take(ladder: Ladder, wanted: Floats, limit: Floats, taken: Floats) -> Floats:
    """Further MW from each unit, best price first."""
    room = ladder.room(limit, taken)
    stacked = room.reshape(-1, len(wanted))
    order = np.argsort(ladder.side * ladder.price.reshape(stacked.shape), axis=0, kind="stable")
    amounts = np.empty_like(stacked)
    np.put_along_axis(amounts, order, _in_turn(wanted, np.take_along_axis(stacked, order, axis=0)), axis=0)
    by_unit: Floats = amounts.reshape(room.shape).sum(axis=0)
    return by_unit


def _in_turn(wanted: Floats, room: Floats) -> Floats:
    """Fill each row's room before the next, in whole MW."""
    amounts: Floats = np.clip(np.rint(wanted) - (room.cumsum(axis=0) - room), 0, room)
    return amounts
