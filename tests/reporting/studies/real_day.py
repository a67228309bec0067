"""1 April 2021 under P217A, by the exact reference implementation, straight from Elexon's files."""

import json
from collections import defaultdict
from fractions import Fraction
from types import SimpleNamespace

from tests.settlement.pricing import reference
from tests.shared_data import REAL_STACKS

# The parameters from 5 November 2009 to 4 November 2015.
P217A = SimpleNamespace(
    dmat=1, par=500, rpar=100, single_price=False, scarcity_pricing=False, price_adjusters=True
)


def p217a_prices():
    """By period. No market index is held for the day, so the main price sets both SBP and SSP."""
    actions = defaultdict(list)
    for path in REAL_STACKS:
        for row in json.loads(path.read_text(), parse_float=Fraction)["data"]:
            actions[row["settlementPeriod"]].append(
                reference.Action(
                    sign=1 if row["volume"] > 0 else -1,
                    size=abs(row["volume"]),
                    price=row["originalPrice"],
                    unit=row["id"],
                    pair=row["bidOfferPairId"],
                    loss_multiplier=row["transmissionLossMultiplier"],
                    cadl_flag=row["cadlFlag"],
                    so_flag=row["soFlag"],
                    stor_flag=row["storProviderFlag"],
                )
            )
    periods = {number: reference.Period(each, None, 0, {1: 0, -1: 0}) for number, each in actions.items()}
    return {
        number: float(reference.price_flagged(each, P217A)[0]) for number, each in sorted(periods.items())
    }
