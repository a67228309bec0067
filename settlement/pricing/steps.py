"""The steps of Annex T-1 as they have stood since P217A."""

from dataclasses import replace

import numpy as np

from settlement.arrays import Flags, Integers
from settlement.pricing.precision import DUST_UNITS, to_units
from settlement.pricing.ranking import Ranking
from settlement.pricing.stack import SELLS, Stack


def tag_flagged_stack(stack: Stack) -> Stack:
    return (
        stack.pipe(tag_de_minimis)
        .pipe(tag_arbitrage)
        .pipe(classify)
        .pipe(tag_net_imbalance_volume)
        .pipe(reprice)
        .pipe(tag_price_average_reference)
    )


def tag_de_minimis(stack: Stack) -> Stack:
    """T-1 6. Volume below DMAT leaves the stack, and NIV too."""
    return stack.leaving(stack.volume * ~is_de_minimis(stack), after="dmat")


def is_de_minimis(stack: Stack) -> Flags:
    """A unit's offers, or its bids, are totalled over each pair. Any other action is tested alone."""
    pairs = Ranking.of(stack.side, (stack.unit << 32) + stack.pair, among=stack.unit >= 0)
    return pairs.total_of_tie(stack.volume) < to_units(stack.rules.dmat) - DUST_UNITS


def tag_arbitrage(stack: Stack) -> Stack:
    """T-1 7 and 13. Sells cancel buys that are priced no higher. A NULL price matches nothing."""
    return stack.leaving(stack.volume - arbitrage_volume(stack, among=stack.is_priced), after="arbitrage")


def arbitrage_volume(stack: Stack, among: Flags) -> Integers:
    """Matching the best buy with the best sell, over and over, clears them like an auction.

    So the volume matched is the most, over all prices, that both sides have at that price or better.
    """
    volume = stack.volume * among
    bought = volume * (stack.sign > 0)
    sold = volume - bought
    ladder = Ranking.of(stack.period, stack.price, among=volume > 0)
    bought_at, sold_at = ladder.tie_totals(bought), ladder.tie_totals(sold)
    bought_up_to = ladder.ahead(bought_at) + bought_at
    sold_above = stack.total(sold)[SELLS][ladder.tie_group] - ladder.ahead(sold_at)
    if not stack.rules.equal_price_arbitrage:
        sold_above -= sold_at
    matched = np.zeros(stack.side_count // 2, dtype=np.int64)
    np.maximum.at(matched, ladder.tie_group, np.minimum(bought_up_to, sold_above))
    return stack.cheapest(volume, np.repeat(matched, 2))


def classify(stack: Stack) -> Stack:
    """T-1 8. An action stays flagged only if it is more expensive than every unflagged one on its side."""
    remains = stack.volume > 0
    dearest_unflagged = stack.highest_expense(among=remains & stack.is_priced & ~stack.is_flagged)
    return replace(stack, is_second_stage=remains & (stack.expense > dearest_unflagged[stack.side]))


def tag_net_imbalance_volume(stack: Stack) -> Stack:
    """T-1 9 and 14. The smaller side goes, with as much again from the expensive end of the larger.

    Second-stage flagged actions form one tie at that end, whatever their prices, as in published stacks.
    """
    expense = np.where(stack.is_second_stage, np.inf, stack.expense)
    return stack.leaving(stack.cheapest(stack.volume, stack.excess(stack.volume), expense), after="niv")


def reprice(stack: Stack) -> Stack:
    """T-1 10 and 15. Flagged volume that is left takes the replacement price RP.

    RP is the mean of the most expensive RPAR of unflagged volume, with no loss weights. Failing that it is
    the market price, and failing that zero.
    """
    is_repriced = stack.is_second_stage & (stack.volume > 0)
    is_needed = stack.total(stack.volume * is_repriced) > 0
    unflagged = stack.volume * (~stack.is_second_stage & is_needed[stack.side])
    mean = stack.mean_price(stack.most_expensive(unflagged, stack.rules.rpar))
    replacement_price = np.where(np.isnan(mean), np.nan_to_num(stack.market_price), mean)
    return replace(
        stack,
        price=np.where(is_repriced, replacement_price[stack.side], stack.price),
        is_repriced=is_repriced,
        replacement_price=np.where(is_needed, replacement_price, np.nan),
    )


def tag_price_average_reference(stack: Stack) -> Stack:
    """T-1 11 and 16. The most expensive PAR of priced volume, before losses, sets the price."""
    return stack.leaving(stack.most_expensive(stack.volume * stack.is_priced, stack.rules.par), after="par")
