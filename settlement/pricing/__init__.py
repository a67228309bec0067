"""Actions to a tagged stack, and the stack to prices. `steps` and `earlier_steps` hold the Code's steps."""

from settlement.pricing.by_date import price_periods
from settlement.pricing.derivation import DERIVATION_CODES
from settlement.pricing.results import PRICE_COLUMNS, Pricing, rank_stack

__all__ = ["DERIVATION_CODES", "PRICE_COLUMNS", "Pricing", "price_periods", "rank_stack"]
