"""Small stacks, written as they would be on paper."""

from datetime import date

import polars as pl

from settlement.inputs import ACTIONS
from settlement.pricing import price_periods
from settlement.rules import parse_rules

DAY = date(2024, 1, 10)
PERIOD = {"settlement_date": DAY, "settlement_period": 20}


def offer(volume, price, **columns):
    return {"volume": volume, "original_price": price, "pair_number": 1, **columns}


def bid(volume, price, **columns):
    return offer(-volume, price, **{"pair_number": -1, **columns})


def adjustment(volume, price, **columns):
    """A negative volume is a sell."""
    return offer(volume, price, pair_number=None, acceptance_number=None, **columns)


def demand_control(volume, price=None, **columns):
    return adjustment(volume, price, demand_control_flag=True, **columns)


def pair(unit, number, volume, price, **columns):
    """A submitted pair whose offer and bid have one price."""
    prices = {"offer_price": price, "bid_price": price}
    return {"bm_unit": unit, "pair_number": number, "submitted_volume": volume, **prices, **columns}


def frame(*rows):
    """In the usual period, unless a row names another."""
    return pl.DataFrame([PERIOD | row for row in rows], infer_schema_length=None)


def actions_of(rows):
    """Each row is its own unit and acceptance, unless it says otherwise."""
    named = [{"source_id": f"U{index}", "acceptance_number": index} | row for index, row in enumerate(rows)]
    return pl.DataFrame([PERIOD | row for row in named], schema=ACTIONS.types)


def price(rows, rules="current", settings=None, *, market=None, bpa=0.0, spa=0.0, **frames):
    """Prices the usual period, and any other that the rows name."""
    frames.setdefault("periods", frame({}))
    frames.setdefault("adjusters", frame({"buy_price_adjustment": bpa, "sell_price_adjustment": spa}))
    if market is not None:
        frames["market_index"] = frame({"provider": "APXMIDP", "price": market, "volume": 500})
    return price_periods(actions_of(rows), parse_rules(rules, settings), **frames)


def only(pricing):
    (row,) = pricing.prices.to_dicts()
    return row


def outcome(pricing):
    """The buy price, the sell price and the derivation code of a single period."""
    row = only(pricing)
    return row["system_buy_price"], row["system_sell_price"], row["price_derivation_code"]


def left_after(pricing, step):
    return pricing.stack[f"{step}_adjusted_volume"].to_list()
