"""The choices that P26, the Trading Neutrality Band, adds to a rule set."""

from dataclasses import dataclass
from enum import StrEnum

from settlement.calendar import MOST_PERIODS


class NeutralPriceMethod(StrEnum):
    EXCHANGE_MEAN = "exchange-mean"
    ONE_EXCHANGE = "one-exchange"
    LAST_TRADE = "last-trade"
    MID_PRICE = "mid-price"
    SUPPLIED = "supplied"


@dataclass(frozen=True)
class ScheduledBand:
    """The band for some periods of each day of one BSC Year, which starts on 1 April of `bsc_year`."""

    bsc_year: int
    band: float
    first_period: int = 1
    last_period: int = MOST_PERIODS
