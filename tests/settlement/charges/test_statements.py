from decimal import Decimal

import polars as pl
import pytest

from settlement.charges import in_pounds, reconcile
from settlement.charges.pence import apportion
from tests.settlement.charges.markets import DAY, column, table


@pytest.mark.parametrize(
    ("amounts", "target", "pence"),
    [
        ([1 / 3, 1 / 3, 1 / 3, -1], 0, [34, 33, 33, -100]),
        ([0, -0.004, -0.004, -0.002], -1, [0, 0, -1, 0]),  # a zero stays zero
        ([0.1 + 0.2, -0.3], 0, [30, -30]),
        ([1.005, -2.675, 0.004], None, [101, -268, 0]),  # not a closed pool: halves go away from zero
        ([5.004, 5.004], 0, [500, 500]),  # nor is one that misses its target
    ],
)
def test_apportion(amounts, target, pence):
    rows = (
        pl.DataFrame({"pounds": amounts}, strict=False)
        .with_row_index()
        .with_columns(pool=1, target=pl.lit(target, pl.Int64))
    )
    assert apportion(rows.reverse(), ["pool"], ["index"]).sort("index")["pence"].to_list() == pence


def statements(*rows):
    return table("party residual_cashflow net partial", *rows).with_columns(settlement_date=DAY)


def test_pounds_are_exact():
    exact = in_pounds(statements(("A", None, 9007199254740993, True), ("B", -1, 0, False)))
    assert exact.select("residual_cashflow", "net").rows() == [
        (None, Decimal("90071992547409.93")),
        (Decimal("-0.01"), 0),
    ]


def test_reconciliation_with_null_lines_and_parties_that_come_and_go():
    before = statements(
        ("found", None, 10, True), ("lost", 5, 15, False), ("never", None, 7, True), ("went", 2, 3, False)
    )
    now = statements(
        ("came", 1, 4, False), ("found", 6, 16, False), ("lost", None, 10, True), ("never", None, 9, True)
    )
    assert reconcile(now, before).drop("settlement_date").rows() == [
        ("came", 1, 4, False, "new"),
        ("found", 6, 6, True, "both"),
        ("lost", -5, -5, True, "both"),
        ("never", None, 2, True, "both"),
        ("went", -2, -3, False, "gone"),
    ]


def test_the_first_run_bills_in_full():
    assert column(reconcile(statements(("A", 1, 4, False)), None), "party", "net") == {"A": 4}
