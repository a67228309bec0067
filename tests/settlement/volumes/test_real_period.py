import csv
from datetime import UTC, date, datetime

import polars as pl
import pytest

from settlement.pricing import price_periods
from settlement.rules import RuleSet
from settlement.volumes import accept_volumes, build_actions, integrate_levels
from tests.shared_data import REAL_RAW_PERIOD, needs_real_data

pytestmark = needs_real_data
PERIOD = {"settlement_date": date(2022, 3, 19), "settlement_period": 27}


def moment(text):
    return datetime.strptime(text, "%Y%m%d%H%M%S").replace(tzinfo=UTC)


def read(kind, first_field=3, details=lambda row: {}):
    rows = [row for path in REAL_RAW_PERIOD for row in csv.reader(path.read_text().splitlines())]
    return pl.DataFrame(
        {
            **PERIOD,
            "bm_unit": row[1],
            "start_at": moment(row[first_field]),
            "start_level": float(row[first_field + 1]),
            "end_at": moment(row[first_field + 2]),
            "end_level": float(row[first_field + 3]),
            **details(row),
        }
        for row in rows
        if row[0] == kind
    )


@pytest.fixture(scope="module")
def volumes():
    def pair(row):
        return {"pair_number": int(row[2]), "bid_price": float(row[7]), "offer_price": float(row[8])}

    def acceptance(row):
        return {"acceptance_number": int(row[2]), "accepted_at": moment(row[3]), "so_flag": row[5] == "T"}

    return accept_volumes(read("PN"), read("BOD", 3, pair), read("BOALF", 9, acceptance))


def test_totals_match_those_published(volumes):
    assert volumes.accepted["offer_volume"].sum() == pytest.approx(508.903, abs=0.0005)
    assert volumes.accepted["bid_volume"].sum() == pytest.approx(-1207.691, abs=0.0005)
    assert volumes.gaps.is_empty()


def test_price_matches_that_published(volumes):
    prices = price_periods(build_actions(volumes, None, RuleSet()), RuleSet()).prices
    assert prices["system_sell_price"].to_list() == pytest.approx([-90.32], abs=0.005)


@pytest.mark.parametrize("kind", ["PN", "QPN", "MEL", "MIL"])
def test_every_unit_has_a_volume(kind):
    segments = read(kind)
    assert sorted(integrate_levels(segments)["bm_unit"]) == sorted(set(segments["bm_unit"]))
