"""The alternatives that a rule set chooses between when it prices a period."""

from enum import StrEnum


class Tagging(StrEnum):
    """Which steps take a stack to the volume that sets the price."""

    TRADE = "trade"  # NETA: both sides are averaged
    UNPRICED = "unpriced"  # P78: NIV tagging, with system volume left out of the average
    FLAGGED = "flagged"  # P217A: NIV tagging, with system volume classified and repriced


class DefaultPrice(StrEnum):
    """Under trade tagging, what prices a side that has no volume."""

    SUBMITTED = "submitted"
    AVAILABLE = "available"  # P79
    EARLIER_DAYS = "earlier-days"
    NEIGHBOURS = "neighbours"


class EmergencyPricing(StrEnum):
    OWN_PRICE = "own-price"
    UNPRICED = "unpriced"  # P172
    REPLACED = "replaced"  # P172's alternative, and P175
    REPLACED_AT_MEAN = "replaced-at-mean"


class EmergencyPayment(StrEnum):
    PREVAILING_PRICE = "prevailing-price"
    AVOIDABLE_COST = "avoidable-cost"  # P173
    CLAIMED = "claimed"  # P175


class DemandControl(StrEnum):
    IGNORED = "ignored"
    VOLL = "voll"  # P305
    DEEMED_OFFER = "deemed-offer"  # P138


class DeemedPrice(StrEnum):
    """What prices P138's deemed offer."""

    MARGINAL = "marginal"
    CAPPED_MARGINAL = "capped-marginal"
    MARKET = "market"
    VOLL = "voll"
    FIXED = "fixed"
    PREVIOUS_UNTAGGED = "previous-untagged"
    FIRST_UNTAGGED = "first-untagged"
