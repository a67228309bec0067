from dataclasses import dataclass

FEWEST_UNITS = 12
FEWEST_PARTIES = 3


@dataclass(frozen=True)
class MarketSize:
    """More units are smaller units: demand and total capacity stay the same."""

    units: int
    parties: int
    acceptances_per_day: int  # a day has more where balancing it takes more

    def __post_init__(self) -> None:
        if self.units < FEWEST_UNITS:
            raise ValueError(f"A market needs at least {FEWEST_UNITS} units, not {self.units}.")
        if not FEWEST_PARTIES <= self.parties <= self.units // 2:
            raise ValueError(
                f"A market of {self.units} units can have {FEWEST_PARTIES} to {self.units // 2} parties, "
                f"not {self.parties}."
            )
        if self.acceptances_per_day < 0:
            raise ValueError(f"A day cannot have {self.acceptances_per_day} acceptances.")


DEMO_SIZE = MarketSize(units=120, parties=16, acceptances_per_day=900)
FULL_SIZE = MarketSize(units=2_500, parties=400, acceptances_per_day=30_000)
