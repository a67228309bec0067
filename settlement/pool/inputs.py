"""Bids and contracts. Capacity is MW, volume MWh and prices £/MWh."""

from enum import StrEnum

import polars as pl

from settlement.charges.checks import conform, refuse
from settlement.schema import Schema


class Instruction(StrEnum):
    CONSTRAINED_ON = "constrained on"
    CONSTRAINED_OFF = "constrained off"
    STANDBY = "standby"


POOL_BIDS = Schema(
    "Pool bids",
    required={"bidder": pl.String, "capacity": pl.Float64, "bid_price": pl.Float64},
    optional={"instruction": (pl.String, "")},
)
POOL_CONTRACTS = Schema(
    "Pool contracts",
    required={"bidder": pl.String, "upper_strike": pl.Float64},
    optional={
        "lower_strike": (pl.Float64, None),  # empty for a one-way contract
        "volume": (pl.Float64, None),  # empty for all of the bidder's output
    },
)


def check_bids(bids: pl.DataFrame) -> pl.DataFrame:
    bids = conform(bids, POOL_BIDS, ["bidder"])
    refuse(bids.filter(pl.col("capacity") <= 0), POOL_BIDS, ["bidder"], "the capacity is not above zero")
    known = [instruction.value for instruction in Instruction]
    unknown = bids.filter(~pl.col("instruction").is_in(["", *known]))
    refuse(unknown, POOL_BIDS, ["bidder", "instruction"], f"is not one of {', '.join(known)}")
    return bids


def check_contracts(contracts: pl.DataFrame | None, bids: pl.DataFrame) -> pl.DataFrame:
    contracts = POOL_CONTRACTS.conform(contracts)
    faults = {
        "made no bid": contracts.join(bids, on="bidder", how="anti"),
        "the lower strike is above the upper": contracts.filter(
            pl.col("lower_strike") > pl.col("upper_strike")
        ),
        "the volume is negative": contracts.filter(pl.col("volume") < 0),
    }
    for cause, faulty in faults.items():
        refuse(faulty, POOL_CONTRACTS, ["bidder"], cause)
    return contracts
