from dataclasses import dataclass
from datetime import date
from typing import Protocol

from settlement.rules.neutrality import NeutralPriceMethod, ScheduledBand


@dataclass(frozen=True)
class RuleSet:
    """Every choice and number that the engine needs. The defaults are today's rules."""

    # The price
    dmat: float = 0.1  # De Minimis Acceptance Threshold, MWh
    cadl: float = 10  # Continuous Acceptance Duration Limit, minutes
    par: float = 1  # Price Average Reference volume, MWh
    rpar: float = 1  # Replacement Price Average Reference volume, MWh
    voll: float = 6000  # Value of Lost Load, £/MWh
    liquidity_threshold: float = 25  # MWh below which a market index provider counts for nothing

    # Charges
    gate_closure: float = 60  # minutes before the period starts
    alpha: float = 0.45  # the share of transmission losses that delivering Trading Units bear
    zonal_losses: bool = True  # P350
    interconnectors_bear_losses: bool = False  # until P278
    interconnectors_share_residual: bool = False  # until P285
    information_imbalance_price: float = 0  # IIP, £/MWh

    # P26
    band: float = 0  # Trading Neutrality Band, MWh, wherever band_schedule has none
    band_schedule: tuple[ScheduledBand, ...] = ()
    neutral_price: NeutralPriceMethod = NeutralPriceMethod.EXCHANGE_MEAN
    neutral_exchange: str = "APXMIDP"  # for ONE_EXCHANGE
    neutral_minimum_trade: float = 0  # MWh, for LAST_TRADE

    def on(self, day: date) -> "RuleSet":
        return self


class Rules(Protocol):
    """Anything that says which rules hold on a settlement date. A RuleSet holds on every date."""

    def on(self, day: date) -> RuleSet: ...
