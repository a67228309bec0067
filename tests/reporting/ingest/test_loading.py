import io
import json
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from polars.testing import assert_frame_equal

from reporting.errors import CashoutError
from reporting.ingest import decoding, spool
from reporting.ingest.operations import load_file
from reporting.ingest.reading import read_file
from reporting.ingest.reports import describe_load
from reporting.market.datasets.prices import ADJUSTMENTS, STACK, SYSTEM_PRICES
from reporting.market.models.base import Load
from reporting.market.queries import read_history, read_rows
from tests.reporting.ingest import samples
from tests.reporting.ingest.samples import DAY, PRICE_HEADER, PRICES, action, message, zipped
from tests.reporting.rows import NOW

pytestmark = pytest.mark.django_db


def test_a_load_is_logged_and_reports_its_gaps(write):
    june = PRICE_HEADER + "01/06/2024,1,5,5,5\n30/06/2024,48,6,6,6\n"
    first = load_file(write(june), now=NOW, source="June")
    second = load_file(write(june.replace("6,6,6", "7,7,7")), now=NOW)
    assert (first.source, first.sha256) == ("June", sha256(june.encode()).hexdigest())
    span = "2 of 1,440 periods from 2024-06-01 to 2024-06-30"
    assert describe_load(first) == [f"System prices: 2 new, 0 revised, 0 unchanged; {span}"]
    assert describe_load(second) == [f"System prices: 0 new, 1 revised, 1 unchanged; {span}"]


def test_the_command_goes_on_past_a_bad_file(write, tmp_path):
    write("<html><body>Gateway timeout</body></html>", "a")
    write(PRICES, "b")
    out, errors = io.StringIO(), io.StringIO()
    with pytest.raises(CommandError, match="1 of 2 files could not be loaded"):
        call_command("load", tmp_path, stdout=out, stderr=errors)
    assert f"{tmp_path / 'a'}: it is an HTML page" in errors.getvalue()
    assert "System prices: 2 new" in out.getvalue()
    assert Load.objects.count() == 1


def test_a_zip_with_one_bad_file_stores_nothing(write):
    with pytest.raises(CashoutError, match="no period 49"):
        load_file(
            write(zipped({"a": samples.STACK_JSON, "b": PRICE_HEADER + "01/07/2024,49,5,5,5"})), now=NOW
        )
    assert read_history(STACK).is_empty()
    assert not Load.objects.exists()


def test_the_files_of_a_zip_revise_each_other_in_the_order_of_their_names(write):
    load_file(write(zipped({"2": json.dumps([action(1, 9)]), "1": samples.STACK_JSON})), now=NOW)
    assert read_rows(STACK)["volume"].to_list() == [9]
    assert read_history(STACK).height == 3


def adjustment(number, volume, time):
    return message("SYSTEM.DISBSAD", f"{DAY},SP=25,AI={number},JC=10.0,JV={volume}", time)


@pytest.mark.parametrize(
    ("files", "volumes"),
    [
        pytest.param([[(1, 1, "10:00:00"), (2, 2, "10:00:01")]], [1, 2], id="one broadcast over two seconds"),
        pytest.param([[(2, 2, "10:00:01")], [(1, 1, "10:00:00")]], [1, 2], id="split between files"),
        pytest.param(
            [[(1, 1, "10:00:00"), (2, 2, "10:00:01"), (1, 7, "11:30:00")]], [7], id="a shorter re-issue"
        ),
        pytest.param(
            [[(1, 1, "10:00:00"), (2, 2, "10:00:01"), (1, 7, "10:00:30")]], [7], id="a prompt re-issue"
        ),
        pytest.param(
            [[(1, 7, "11:30:00")], [(2, 2, "10:00:01")]], [7], id="part of an older issue comes late"
        ),
    ],
)
def test_a_periods_broadcast_actions(write, files, volumes):
    for messages in [*files, *files]:
        last = load_file(write("".join(adjustment(*each) for each in messages)), now=NOW)
    assert sorted(read_rows(ADJUSTMENTS)["volume"]) == volumes
    assert last.changes.values_list("new", "revised", "outdated").get() == (0, 0, 0)


@pytest.fixture
def small_batches(monkeypatch):
    def shrink():
        monkeypatch.setattr(decoding, "BLOCK_BYTES", 300)
        monkeypatch.setattr(spool, "ROWS_IN_MEMORY", 4)

    return shrink


# Each period's actions are scattered through the file, and a field first appears near its end.
SCATTERED = [action(number, settlementPeriod=period) for number in range(1, 6) for period in (3, 1, 2)]
SCATTERED[-4]["soFlag"] = True
SCATTERED_CSV = "date,period,id,originalPrice,volume\n" + "".join(
    f"2024-07-01,{number % 3 + 1},Ré,60,{number}\n" for number in range(1, 40)
)


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(json.dumps({"metadata": {"datasets": ["ISPSTACK"]}, "data": SCATTERED}), id="envelope"),
        pytest.param(json.dumps(SCATTERED, indent=1), id="array"),
        pytest.param(SCATTERED_CSV + '2024-07-01,1,"A",60,1\n', id="csv"),
        pytest.param(SCATTERED_CSV.encode("utf-16"), id="utf-16"),
        pytest.param(samples.LEGACY_CSV, id="legacy csv"),
        pytest.param(samples.LEGACY_XML, id="xml"),
        pytest.param(samples.TIBCO, id="tibco"),
    ],
)
def test_a_file_read_in_batches_stores_what_it_would_whole(write, small_batches, content):
    path = write(content)
    whole = read_file(path).tables
    small_batches()
    load_file(path, now=NOW)
    for table in whole:
        assert_frame_equal(read_rows(table.dataset), table.rows, check_row_order=False)


def test_a_fault_in_a_late_batch_is_placed_and_undoes_the_rest(write, small_batches):
    small_batches()
    with pytest.raises(CashoutError, match="row 41, period: there is no period 50"):
        load_file(write(SCATTERED_CSV + "2024-07-01,50,A,60,1\n"), now=NOW)
    assert read_history(STACK).is_empty()


KILLED_AFTER_ITS_FIRST_TABLE = """
import os, pathlib, signal, sys, django
django.setup()
from django.db import connection
from django.utils import timezone
from reporting.ingest.operations import load_file

def die(stage, fraction):
    if stage == "Storing":
        os.kill(os.getpid(), signal.SIGKILL)

connection.settings_dict["NAME"] = sys.argv[1]
load_file(pathlib.Path(sys.argv[2]), now=timezone.now(), progress=die)
"""


@pytest.mark.django_db(transaction=True)
def test_a_load_killed_half_way_leaves_nothing(write, tmp_path, monkeypatch):
    path = write(zipped({"a": PRICES, "b": samples.STACK_JSON}))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    command = [sys.executable, "-c", KILLED_AFTER_ITS_FIRST_TABLE, connection.settings_dict["NAME"], path]
    assert subprocess.run(command).returncode == -signal.SIGKILL
    assert read_history(SYSTEM_PRICES).is_empty()
    assert not Load.objects.exists()
    assert load_file(path, now=NOW).changes.get(dataset=SYSTEM_PRICES.name).new == 2


@pytest.mark.django_db(transaction=True)
def test_two_loads_of_one_file_at_once_store_it_once(write):
    path, both_have_read = write(PRICES), threading.Barrier(2, timeout=30)

    def load(_):
        try:
            stored = load_file(
                path, now=NOW, progress=lambda stage, _: stage == "Reading" and both_have_read.wait()
            )
            return stored.changes.values_list("new", "unchanged").get()
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(load, range(2))) == [(0, 2), (2, 0)]
    assert read_history(SYSTEM_PRICES).height == 2
