"""Small markets, worked by hand. In January the clock is UTC, and period 25 starts at 12:00."""

from datetime import UTC, date, datetime, time, timedelta

import polars as pl

from settlement.calendar import PERIOD_LENGTH, period_start
from settlement.market import Choices, MarketInputs, bill_market, price_market
from settlement.rules import parse_rules

DAY = date(2024, 1, 17)
EVE = DAY - timedelta(days=1)
PLANT = "T_PLANT-1"

# Unit, lead party, type, GSP Group and metered volume. They sum to zero, so every loss multiplier is 1.
REGISTER = [
    (PLANT, "PLANT", "T", None, 1000),
    ("2__ANORTH", "NORTH", "G", "_A", -300),
    ("2__ASOUTH", "SOUTH", "G", "_A", -100),
    ("2__BSOUTH", "SOUTH", "G", "_B", -600),
    ("2__ASOLAR", "SOLAR", "G", "_A", 50),
    ("T_WORKS-1", "WORKS", "T", "_A", -50),
]


def at(hour, minute=0, day=DAY):
    return datetime.combine(day, time(hour, minute), UTC)


def in_period(period=25, day=DAY, **columns):
    return {"settlement_date": day, "settlement_period": period, **columns}


def action(volume, price, period=25, day=DAY, unit="T_OTHER-1", number=1, **columns):
    described = {"source_id": unit, "acceptance_number": number, "pair_number": 1 if volume > 0 else -1}
    return in_period(period, day, **described | columns, volume=float(volume), original_price=float(price))


def segment(level, period=25, day=DAY, unit=PLANT, **columns):
    start_at = period_start(day, period)
    times = {"start_at": start_at, "end_at": start_at + PERIOD_LENGTH}
    return in_period(period, day, bm_unit=unit, start_level=level, end_level=level, **times, **columns)


def pair(number, width, price, **where):
    return segment(width, pair_number=number, offer_price=price, bid_price=price, **where)


def acceptance(level, number=1, **where):
    row = segment(level, acceptance_number=number, **where)
    return row | {"accepted_at": row["start_at"] - timedelta(minutes=5) + timedelta(seconds=number)}


def published_price(price, period=25, day=DAY):
    return in_period(period, day, system_sell_price=price, system_buy_price=price)


def raw_data(period=25):
    """An offer of 20 MW for the half hour: 10 MWh at £70."""
    return {
        "physical_notifications": [segment(1980, period)],
        "pairs": [pair(1, 100, 70, period=period)],
        "acceptances": [acceptance(2000, number=period, period=period)],
    }


def party_data(parties=None, periods=((DAY, 25),)):
    """Of the whole market, or of some parties only. Nobody has a contract."""
    return {
        "units": [
            dict(zip(("bm_unit", "lead_party", "unit_type", "gsp_group"), row, strict=False))
            for row in REGISTER
        ],
        "metered_volumes": [
            in_period(period, day, bm_unit=unit, metered_volume=volume)
            for day, period in periods
            for unit, party, _, _, volume in REGISTER
            if parties is None or party in parties
        ],
    }


def market_of(other_day=None, **rows):
    frames = {name: pl.DataFrame(each, infer_schema_length=None) for name, each in rows.items()}
    return MarketInputs(**frames, other_day=other_day)


def priced(rules="in-force", choices=None, parameters=None, **rows):
    return price_market(market_of(**rows), parse_rules(rules, parameters), choices or Choices())


def billed(*arguments, **rows):
    return bill_market(priced(*arguments, **rows))


def pounds(bills, line):
    """Each party's line, where it is not zero."""
    return {party: pence / 100 for party, pence in bills.statements.parties["party", line].rows() if pence}


def notes(bills, party):
    return bills.statements.parties.filter(party=party)["notes"].item() or ""


def missing(market, period=25):
    names = market.prices.filter(settlement_period=period)["missing_inputs"].item()
    return set(names.split(", ") if names else ())
