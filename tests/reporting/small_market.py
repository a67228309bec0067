"""One period of a market small enough to work by hand.

Alder meters 200 MWh and Birch 100, and the supplier takes 300, so nothing is lost and every TLM is 1.
Alder notified 190 and had an offer of 20 MWh at £80 accepted, which is the whole stack: the price is £80.

              metered  accepted  contracts  imbalance  cashflow
    ALDER       200       20        190        -10      -£800     BM cashflow 20 x £80 = £1,600
    BIRCH       100                  93          7       £560
    SUPPLY     -300                -283        -17    -£1,360

Alder is 10 MWh short of its offer, but the offer is not above the price, so non-delivery costs nothing.
The residual is £1,600, shared 200 : 100 : 300. The system operator pays £1,600, which BSUoS shares likewise.
"""

from datetime import timedelta

from reporting.market.datasets import balancing, parties, prices, units
from settlement.calendar import period_start
from tests.reporting.rows import DAY, action, price, store

UNITS = {
    "T_ALDER-1": ("ALDER", "P", "T"),
    "T_BIRCH-1": ("BIRCH", "P", "T"),
    "2__ASUPP000": ("SUPPLY", "C", "G"),
}
METERED = {"T_ALDER-1": 200.0, "T_BIRCH-1": 100.0, "2__ASUPP000": -300.0}
CONTRACTS = {"ALDER": ("P", 190.0), "BIRCH": ("P", 93.0), "SUPPLY": ("C", -283.0)}
NET_PENCE = {"ALDER": 160000 - 80000 + 53333, "BIRCH": 56000 + 26667, "SUPPLY": -136000 + 80000}


def store_public_data():
    register = [
        {"bm_unit": unit, "lead_party": party, "account": account, "unit_type": kind, "loss_factor": 0.0}
        for unit, (party, account, kind) in UNITS.items()
    ]
    store(units.UNITS, *register)
    start_at = period_start(DAY, 1)
    flat = {
        "start_at": start_at,
        "end_at": start_at + timedelta(minutes=30),
        "start_level": 380,
        "end_level": 380,
    }
    store(balancing.PHYSICAL_NOTIFICATIONS, {"bm_unit": "T_ALDER-1", **flat})
    store(prices.STACK, action(20, 80))
    store(prices.SYSTEM_PRICES, price(80.0, net_imbalance_volume=20.0))


def store_meters(readings):
    store(
        parties.METERED_VOLUMES,
        *({"bm_unit": unit, "metered_volume": each} for unit, each in readings.items()),
    )


def store_contracts(*names):
    rows = (
        {"party": name, "account": CONTRACTS[name][0], "contract_volume": CONTRACTS[name][1]}
        for name in names
    )
    store(parties.CONTRACT_POSITIONS, *rows)


def store_small_market():
    store_public_data()
    store_meters(METERED)
    store_contracts(*CONTRACTS)


def correct_the_meters():
    """3 MWh move from Alder to Birch: £240 of imbalance each way, and £8 of residual (3 / 600 of £1,600)."""
    store_meters({"T_ALDER-1": 197.0, "T_BIRCH-1": 103.0})
