"""The whole chain in one call: volumes, losses, stacks, prices, charges and statements."""

from settlement.market.bills import Bills, PriceSource, bill_market
from settlement.market.inputs import Choices, MarketInputs, StackSource
from settlement.market.prices import PricedMarket, price_market
from settlement.market.stacks import compare_stacks

__all__ = [
    "Bills",
    "Choices",
    "MarketInputs",
    "PriceSource",
    "PricedMarket",
    "StackSource",
    "bill_market",
    "compare_stacks",
    "price_market",
]
