"""Whatever is done to a file, reading it ends in rows or a clear error."""

import gzip
import io
import re
from contextlib import suppress
from datetime import date

import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from reporting.errors import CashoutError
from reporting.ingest.reading import read_file
from tests.reporting.ingest import samples

AWKWARD = [
    *(
        "",
        " ",
        "\n",
        "\r",
        ",",
        ";",
        '"',
        "{",
        "}",
        "[",
        "]",
        "=",
        "<",
        ">",
        "*",
        "^.*$",
        "-",
        ".",
        "\0",
        "£",
        "٣",
    ),
    *(
        "null",
        "NULL",
        "true",
        "0",
        "-1",
        "51",
        "1e999",
        "9" * 25,
        "1,234",
        "\\ud800",
        "0000-00-00",
        "9999-12-31",
    ),
    *(
        "HDR",
        "FTR",
        "BOALF",
        "FUELHH",
        "row_number",
        "dataset",
        "data",
        "item",
        "startTime",
        "CCGT,WIND",
        "TS",
    ),
]
TEXTS = {
    "csv": samples.PRICES,
    "quoted csv": samples.PRICES.replace("-40", '"-£1,040.5"'),
    "fuel": "date,period,CCGT,WIND\n2024-07-01,1,5,6\n",
    "json": samples.STACK_JSON,
    "legacy csv": samples.LEGACY_CSV,
    "xml": samples.LEGACY_XML,
    "tibco": samples.TIBCO,
}
EDITS = st.lists(
    st.tuples(st.integers(0, 999), st.sampled_from(AWKWARD) | st.text(max_size=3)), min_size=1, max_size=3
)
examples = settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])


def read_or_refuse(path):
    with suppress(CashoutError):
        for table in read_file(path).tables:
            assert dict(table.rows.schema) == table.dataset.types


def edited(pieces, edits):
    for position, replacement in edits:
        pieces[position % len(pieces)] = replacement
    return pieces


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
@examples
@given(edits=EDITS, kept=st.none() | st.integers(0, 600))
def test_edited_text(write, text, edits, kept):
    read_or_refuse(write("".join(edited(re.findall(r"[\w.:-]+|.", text, re.DOTALL), edits))[:kept]))


@pytest.mark.parametrize(
    "header", [["date", "period", "SSP", "SBP"], ["Date", "Run", 1, 2]], ids=["table", "days"]
)
@settings(examples, max_examples=15)
@given(
    edits=st.lists(
        st.tuples(st.integers(0, 7), st.sampled_from([None, True, 1e300, "*", "1", "x"])), max_size=3
    )
)
def test_edited_sheets(write, header, edits):
    cells = edited([*header, date(2024, 7, 1), 1, 5.5, 6.5], edits)
    read_or_refuse(write(samples.workbook({name: [cells[:4], cells[4:]] for name in ("SSP", "SBP")})))


def binary(format_name):
    rows = pl.read_csv(samples.PRICES.encode())
    if format_name == "parquet":
        rows.write_parquet(content := io.BytesIO())
        return content.getvalue()
    if format_name == "xlsx":
        return samples.workbook({"S": [rows.columns, *rows.rows()]})
    return samples.zipped({"prices": gzip.compress(samples.PRICES.encode("utf-16"), mtime=0)})


@pytest.mark.parametrize("format_name", ["parquet", "xlsx", "zip"])
@examples
@given(edits=st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 255)), min_size=1, max_size=3))
def test_edited_bytes(write, format_name, edits):
    read_or_refuse(write(bytes(edited(bytearray(binary(format_name)), edits))))
