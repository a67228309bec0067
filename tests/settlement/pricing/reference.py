"""One period, priced the plain way in exact arithmetic. It shares nothing with the engine."""

import math
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass
class Action:
    sign: int
    size: Fraction
    price: Fraction | None
    unit: str
    pair: int | None  # None for an adjustment action
    loss_multiplier: Fraction
    cadl_flag: bool
    so_flag: bool
    stor_flag: bool
    second_stage: bool = False
    left_after: dict = field(default_factory=dict)

    @property
    def expense(self):
        return math.inf if self.price is None else self.sign * self.price


@dataclass
class Period:
    actions: list[Action]
    market_price: Fraction | None
    scarcity_price: Fraction
    adjusters: dict[int, Fraction]  # by sign


def total(actions):
    return sum(action.size for action in actions)


def side(actions, sign):
    return [action for action in actions if action.sign == sign and action.size]


def record(actions, step):
    for action in actions:
        action.left_after[step] = action.sign * action.size


def remove(actions, amount, key):
    """From the highest key down, with equal keys losing alike."""
    for level in sorted({key(action) for action in actions}, reverse=True):
        tied = [action for action in actions if key(action) == level]
        size = total(tied)
        if size and amount > 0:
            for action in tied:
                action.size *= 1 - min(amount, size) / size
            amount -= size


def mean(pairs):
    weight = sum(weight for weight, _ in pairs)
    return sum(weight * price for weight, price in pairs) / weight if weight else None


def de_minimis(actions, dmat):
    def pooled(action):
        if action.pair is None:
            return action.size
        return total(
            a for a in actions if (a.unit, a.pair, a.sign) == (action.unit, action.pair, action.sign)
        )

    for action in [action for action in actions if pooled(action) < dmat]:
        action.size = 0


def arbitrage(actions):
    priced = [action for action in actions if action.price is not None]
    while (buys := side(priced, 1)) and (sells := side(priced, -1)):
        lowest, highest = min(buy.price for buy in buys), max(sell.price for sell in sells)
        if highest < lowest:
            break
        best = [
            [buy for buy in buys if buy.price == lowest],
            [sell for sell in sells if sell.price == highest],
        ]
        amount = min(map(total, best))
        for tied in best:
            remove(tied, amount, lambda action: 0)


def tag_niv(actions, key):
    sides = [side(actions, 1), side(actions, -1)]
    smaller = min(map(total, sides))
    for each in sides:
        remove(each, smaller, key)
    record(actions, "niv")


def tag_par(actions, par):
    for action in actions:
        if action.price is None:
            action.size = 0
    if par != math.inf:
        remove(actions, total(actions) - Fraction(par), lambda action: -action.expense)
    record(actions, "par")


def average(actions, stor_bears_losses=True):
    def weight(action):
        is_stor = action.stor_flag and action.sign > 0 and not stor_bears_losses
        return action.size * (1 if action.pair is None or is_stor else action.loss_multiplier)

    return mean([(weight(action), action.price) for action in actions if action.size])


def replacement_price(unflagged, rpar, market_price):
    taken = []
    for action in sorted(unflagged, key=lambda action: -action.expense):
        taken.append((min(action.size, rpar - sum(size for size, _ in taken)), action.price))
    return mean(taken) if taken else market_price or 0


def price_flagged(period, rules):
    actions = period.actions
    for action in actions:
        if rules.scarcity_pricing and action.stor_flag and action.sign > 0 and action.price is not None:
            action.price = max(action.price, period.scarcity_price)
    de_minimis(actions, Fraction(str(rules.dmat)))
    record(actions, "dmat")
    arbitrage(actions)
    record(actions, "arbitrage")
    for each in (side(actions, 1), side(actions, -1)):
        flagged = [a for a in each if a.cadl_flag or a.so_flag or a.price is None]
        unflagged = [a for a in each if not (a.cadl_flag or a.so_flag or a.price is None)]
        for action in flagged:
            action.second_stage = all(action.expense > other.expense for other in unflagged)
    tag_niv(actions, lambda action: math.inf if action.second_stage else action.expense)
    left = [action for action in actions if action.size]
    replacement = replacement_price(
        [action for action in left if not action.second_stage], Fraction(rules.rpar), period.market_price
    )
    for action in left:
        if action.second_stage:
            action.price = replacement
    tag_par(actions, rules.par)
    return main_and_reverse(period, average(actions, not rules.scarcity_pricing), rules)


def before_flags(actions, rules):
    """What NETA and P78 have in common. Returns the priced acceptances."""
    short_units = {a.unit for a in actions if a.cadl_flag and a.pair is not None and rules.cadl}
    for action in actions:
        if action.so_flag if action.pair is None else action.unit in short_units:
            action.price = None
    priced = [action for action in actions if action.pair is not None and action.price is not None]
    de_minimis(priced, Fraction(str(rules.dmat)))
    record(actions, "dmat")
    arbitrage(priced)
    return priced


def price_unpriced(period, rules):
    actions = period.actions
    before_flags(actions, rules)
    energy = [action for action in actions if action.pair is None and action.price is not None]
    system = [action for action in actions if action.pair is None and action.price is None]
    energy_price = mean([(action.size, action.price) for action in energy])
    for action in energy:
        action.price = energy_price
    for kind in (energy, system):
        sides = [side(kind, 1), side(kind, -1)]
        smaller = min(map(total, sides))
        for each in sides:
            remove(each, smaller, lambda action: 0)
    record(actions, "arbitrage")
    tag_niv(actions, lambda action: (action.expense, action.price is None and action.pair is not None))
    tag_par(actions, rules.par)
    return main_and_reverse(period, average(actions), rules)


def price_two_averages(period, rules):
    actions = period.actions
    priced = before_flags(actions, rules)
    record(actions, "arbitrage")
    sides = [side(priced, 1), side(priced, -1)]
    beyond_reserve = min(map(total, sides)) - Fraction(rules.brl)
    for each in sides:
        remove(each, beyond_reserve, lambda action: action.expense)
    record(actions, "niv")
    tag_par(actions, math.inf)
    buy, sell = (adjust(average(side(actions, sign)), period, sign, rules) for sign in (1, -1))
    # With no submitted pairs, an empty side takes the other price.
    return next(p for p in (buy, sell, 0) if p is not None), next(p for p in (sell, buy, 0) if p is not None)


def adjust(price, period, sign, rules):
    return price if price is None or not rules.price_adjusters else price + period.adjusters[sign]


def net_imbalance_volume(period):
    return sum(action.left_after["dmat"] for action in period.actions)


def main_and_reverse(period, stack_price, rules):
    """The buy price and the sell price."""
    is_short, market = net_imbalance_volume(period) > 0, period.market_price
    main = adjust(stack_price, period, 1 if is_short else -1, rules)
    if main is None:
        return market or 0, market or 0
    if rules.single_price or market is None:
        return main, main
    return (main, min(main, market)) if is_short else (max(main, market), main)


def price_period(period, rules):
    method = {"flagged": price_flagged, "unpriced": price_unpriced, "trade": price_two_averages}
    return method[rules.tagging](period, rules)
