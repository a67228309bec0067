"""P79, where a period has a bid at £10 and no offer, so that its buy price defaults."""

from datetime import timedelta

import pytest

from settlement.market.prices import LOOK_BACK_DAYS
from tests.settlement.market.builders import DAY, action, market_of, missing, pair, priced, segment

BID = action(-20, 10)


@pytest.mark.parametrize(
    ("rules", "limits", "price", "lacks_limits"),
    [
        ("neta", [100], 15, False),
        ("neta+p79", [100, 500], 30, False),
        ("neta+p79", [101, 500], 15, False),
        ("neta+p79", [], 10, True),
    ],
)
def test_the_default_comes_from_the_submitted_pairs(rules, limits, price, lacks_limits):
    units = ("T_CHEAP-1", "T_DEAR-1")
    market = priced(
        rules,
        published_stack=[BID],
        physical_notifications=[segment(100, unit=unit) for unit in units],
        pairs=[pair(1, 50, price, unit=unit) for unit, price in zip(units, (15, 30), strict=True)],
        export_limits=[segment(level, unit=unit) for unit, level in zip(units, limits, strict=False)],
    )
    assert market.prices["system_buy_price"].item() == price
    assert ("notifications or limits" in missing(market)) == lacks_limits


@pytest.mark.parametrize(
    ("offers", "price", "days_read"),
    [
        # Days back, and the offer of each. None is a day that defaulted too.
        ({1: 30, 2: None, 3: 40, 5: 80, 6: 999}, 50, 5),
        ({2: 30, LOOK_BACK_DAYS: 50, LOOK_BACK_DAYS + 1: 999}, 40, LOOK_BACK_DAYS),
    ],
)
def test_earlier_days_give_the_same_default_however_the_days_are_split(offers, price, days_read):
    stacks, asked = {DAY: [BID]}, []
    for days_back, offer in offers.items():
        day = DAY - timedelta(days=days_back)
        stacks[day] = [action(20, offer, day=day) if offer else action(-20, 10, day=day)]

    def other_day(day):
        asked.append(day)
        return market_of(published_stack=stacks.get(day, []))

    alone = priced("neta+p79-days", published_stack=[BID], other_day=other_day)
    assert (alone.prices["system_buy_price"].item(), len(asked)) == (price, days_read)
    assert ("earlier prices" in missing(alone)) == (days_read == LOOK_BACK_DAYS)
    together = priced("neta+p79-days", published_stack=[row for rows in stacks.values() for row in rows])
    assert together.prices.filter(settlement_date=DAY).equals(alone.prices)


def test_neighbours_need_no_other_day():
    stack = [action(20, 30, period=24), BID, action(20, 50, period=26)]
    market = priced("neta+p79-neighbours", published_stack=stack, other_day=pytest.fail)
    assert market.prices["system_buy_price"].to_list() == [30, 40, 50]
