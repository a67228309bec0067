"""How the steps keep floating point out of their decisions.

They count volume in whole microwatt-hours. Sums of whole numbers are exact, so neither the order of the
rows nor the other periods in a call can change a result.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

UNITS_PER_MWH = 10**12
# Volumes closer than this are equal. Three thirds of a MWh miss the whole by one unit, while the least
# volume that Elexon publishes is some hundreds of times the dust.
DUST = 1000
# Prices are compared at this many places, so that a cost over a volume ties with the price that it equals.
DECIMALS = 9

# Far beyond any real period, and low enough that no total overflows.
MOST_MWH = 1_000_000
MOST_LOSS_MULTIPLIER = 5
MOST_PRICE = 1_000_000_000


def whole(units: Floats) -> Integers:
    return np.rint(units).astype(np.int64)


def to_units(megawatt_hours: float) -> int:
    return round(min(megawatt_hours, MOST_MWH) * UNITS_PER_MWH)


def without_dust(units: Integers) -> Integers:
    return np.where(np.abs(units) > DUST, units, 0)
