"""The Electricity Pool of England and Wales (1990 to 26 March 2001), for one half hour."""

from settlement.pool.inputs import POOL_BIDS, POOL_CONTRACTS, Instruction
from settlement.pool.settle import CapacityPayment, PoolResult, pool_input_price, settle_pool

__all__ = [
    "POOL_BIDS",
    "POOL_CONTRACTS",
    "CapacityPayment",
    "Instruction",
    "PoolResult",
    "pool_input_price",
    "settle_pool",
]
