"""A day's statement as one workbook: a sheet for each level, and the formulas."""

import io

import polars as pl
import xlsxwriter

from reporting.pages.parties.tables import LEVEL_TITLES, level_table, line_table, period_table
from reporting.runs.statements import PartyDay
from settlement.calendar import UK_ZONE_NAME
from settlement.charges import FORMULAS

_TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False}
_LONGEST_SHEET_NAME = 31


def statement_workbook(party_day: PartyDay, *, simulated: bool) -> bytes:
    tables = [
        line_table(party_day),
        period_table(party_day),
        *(level_table(party_day, level) for level in LEVEL_TITLES),
    ]
    sheets = {
        "About": _about(party_day, simulated),
        **{table.title: table.download() for table in tables if table.rows.height},
        "Formulas": pl.DataFrame(
            [(each.title, each.symbol, each.paragraph, each.unit, each.words) for each in FORMULAS.values()],
            schema=["Figure", "Symbol", "BSC paragraph", "Unit", "Formula"],
            orient="row",
        ),
    }
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, _TEXT_STAYS_TEXT) as workbook:
        for title, rows in sheets.items():
            times = (
                pl.col(pl.Datetime(time_zone="*")).dt.convert_time_zone(UK_ZONE_NAME).dt.to_string("%F %R %Z")
            )
            rows.with_columns(times).write_excel(workbook, title[:_LONGEST_SHEET_NAME], autofit=True)
    return file.getvalue()


def _about(party_day: PartyDay, simulated: bool) -> pl.DataFrame:
    run = party_day.run_day.run
    facts = {
        "Figures": "Recomputed by Cashout" + (" from SIMULATED data" if simulated else ""),
        "Party": party_day.party,
        "Settlement date": str(party_day.run_day.settlement_date),
        "Run": str(run),
        "Rules": run.rules,
        "Prices": party_day.prices_used,
        "Signs": "Positive is money to the party. BSUoS is billed apart from the net.",
        "Notes": party_day.statement["notes"],
    }
    return pl.DataFrame({"Statement": list(facts), "Detail": list(facts.values())})
