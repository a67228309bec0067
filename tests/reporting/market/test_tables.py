from datetime import date

import pytest

from reporting.market.datasets.parties import CONTRACT_POSITIONS, REALLOCATIONS
from reporting.market.datasets.prices import STACK, SYSTEM_PRICES
from reporting.market.tables import RowError
from tests.reporting.rows import action, price, table


def share(party, percentage):
    return {"bm_unit": "T_ALDER-1", "subsidiary_party": party, "percentage": percentage}


@pytest.mark.parametrize(
    ("dataset", "rows", "message"),
    [
        (SYSTEM_PRICES, [price(1), price(None, 2)], "row 2, system_sell_price: is empty"),
        (SYSTEM_PRICES, [price(float("inf"))], "row 1, system_sell_price: inf is not a finite number"),
        (SYSTEM_PRICES, [price(1, 49)], "no period 49 on 2024-07-01, which has 48 periods"),
        (SYSTEM_PRICES, [price(1, 47, settlement_date=date(2024, 3, 31))], "which has 46 periods"),
        (SYSTEM_PRICES, [price(1), price(2)], "row 2, system_sell_price: 2.0 contradicts 1.0 in row 1"),
        (CONTRACT_POSITIONS, [{"party": "A", "account": "X", "contract_volume": 1}], "X must be P or C"),
        (REALLOCATIONS, [share("A", 60.0), share("B", 40.5)], "row 2, percentage: 40.5 takes .* above 100%"),
    ],
)
def test_a_bad_row_is_named(dataset, rows, message):
    with pytest.raises(RowError, match=message):
        table(dataset, *rows)


def test_an_exact_repeat_counts_once():
    assert table(SYSTEM_PRICES, price(1), price(1)).rows.height == 1


def test_like_actions_with_no_sequence_number_are_all_kept():
    rows = table(STACK, action(-5, 20), action(-5, 20), action(0, 20), action(5, 20, period=2)).rows
    assert rows.select("side", "sequence_number").rows() == [("bid", 1), ("bid", 2), ("bid", 3), ("offer", 1)]
