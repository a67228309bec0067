"""How the steps keep floating point out of their decisions.

They count volume in whole microwatt-hours. Sums of whole numbers are exact, so neither the order of the
rows nor the other periods in a call can change a result.
"""

import numpy as np

from settlement.arrays import Floats, Integers
from settlement.dust import DUST

UNITS_PER_MWH = 10**12
# Volumes closer than this are equal. Three thirds of a MWh miss the whole by one unit, while the least
# volume that Elexon publishes is some hundreds of times the dust.
DUST_UNITS = round(DUST * UNITS_PER_MWH)

# Far beyond any real period, and low enough that no total overflows.
MOST_MWH = 1_000_000
MOST_LOSS_MULTIPLIER = 5
MOST_PRICE = 1_000_000_000


def whole(units: Floats) -> Integers:
    return np.rint(units).astype(np.int64)


def to_units(megawatt_hours: float) -> int:
    return round(min(megawatt_hours, MOST_MWH) * UNITS_PER_MWH)
