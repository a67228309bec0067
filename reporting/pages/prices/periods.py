from datetime import date

from reporting.runs.models import RunDay
from reporting.runs.periods import PricedPeriod, read_period
from reporting.studies.periods import price_period
from settlement.rules import NamedRules
from settlement.rules.regimes import NETA_START_DATE


def find_priced_period(day: date, period: int, run_day: RunDay | None) -> PricedPeriod | None:
    """As that run found it. With no run, it is worked out now, under the rules in force."""
    if run_day:
        return read_period(run_day, period)
    priced = price_period(day, period, [NamedRules()], as_of=None) if day >= NETA_START_DATE else None
    return priced[0] if priced else None
