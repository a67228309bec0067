import html
from datetime import date
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.test import TestCase
from django.utils import timezone

from reporting.commands.arguments import chosen_rules
from reporting.runs.operations import start_run
from reporting.studies import queries
from reporting.studies.fields import option_title
from reporting.studies.models import SavedRules
from reporting.studies.saved_rules import find_rules
from settlement.errors import RulesError
from settlement.rules import PARAMETERS, NamedRules
from settlement.rules.kinds import Choice
from settlement.rules.neutrality import ScheduledBand
from tests.reporting.rows import DAY
from tests.reporting.studies.markets import NEXT_DAY, store_stack, study

pytestmark = pytest.mark.django_db

ADMIN = "/admin/studies/savedrules/"
BAND = {"bsc_year": 2024, "first_period": 1, "last_period": 16, "band": 2.5}


def save(client, name="house", spans=(), bands=(), address=f"{ADMIN}add/"):
    data = {"name": name}
    for prefix, rows in (("spans", [{"regime": "in-force"} | span for span in spans]), ("bands", bands)):
        data |= {
            f"{prefix}-TOTAL_FORMS": len(rows),
            f"{prefix}-INITIAL_FORMS": sum("id" in row for row in rows),
        }
        data |= {
            f"{prefix}-{index}-{key}": value for index, row in enumerate(rows) for key, value in row.items()
        }
    return client.post(address, data)


def test_a_saved_rule_set_holds_by_effective_date_and_takes_more_on_top(admin_client):
    spans = [
        {"first_date": DAY, "last_date": DAY, "regime": "p217a", "modifications": ["p172"]},
        {"first_date": NEXT_DAY, "parameters": "par = 20\r\ndmat=2"},
    ]
    assert save(admin_client, "House", spans, [BAND]).status_code == 302
    rules = find_rules("house")
    earlier, first, second = (rules.on(day) for day in (date(2024, 6, 30), DAY, NEXT_DAY))
    assert (earlier.par, first.par, second.par, second.dmat) == (1, 500, 20, 2)
    assert first.emergency_pricing == "unpriced"
    assert earlier.band_schedule == second.band_schedule == (ScheduledBand(2024, 2.5, 1, 16),)

    extended = find_rules("HOUSE+p138", {"par": "7"})
    assert str(extended) == "house+p138 (par=7)"
    assert (extended.on(NEXT_DAY).par, extended.on(NEXT_DAY).demand_control) == (7, "deemed-offer")
    with pytest.raises(RulesError, match="rival"):
        find_rules("house+p175")
    with pytest.raises(RulesError, match="Did you mean house"):
        find_rules("hose")
    assert "par=20\ndmat=2" in admin_client.get(f"{ADMIN}{SavedRules.objects.get().id}/change/").text.replace(
        "dmat=2\npar=20", "par=20\ndmat=2"
    )


@pytest.mark.parametrize(
    ("entered", "reason"),
    [
        ({"name": "P217A"}, "is the name of a regime"),
        ({"name": "a+b"}, "slug"),
        ({"spans": [{"modifications": ["p172", "p175"]}]}, "p172 and p175 cannot be combined"),
        ({"spans": [{"regime": "p78", "modifications": ["p79"]}]}, "Try neta+p79"),
        ({"spans": [{"first_date": "2002-01-01", "modifications": ["p79"]}]}, "on 2003-03-11, under p78"),
        ({"spans": [{"parameters": "par=-1"}]}, "par must be a number"),
        ({"spans": [{"parameters": "parr=1"}]}, "Did you mean par?"),
        ({"spans": [{"parameters": "par"}]}, "needs a value"),
        ({"spans": [{"parameters": "par=1\npar=2"}]}, "given twice"),
        ({"spans": [{"parameters": "band_schedule=2024:1"}]}, "rows of their own"),
        ({"spans": [{"first_date": NEXT_DAY, "last_date": DAY}]}, "ends before it starts"),
        ({"spans": [{"last_date": DAY}, {"first_date": DAY}]}, "overlaps"),
        ({"bands": [BAND, BAND | {"first_period": 16}]}, "period 16 of 2024 has two bands"),
        ({"bands": [BAND | {"band": -1}]}, "a number from 0"),
        ({"bands": [BAND | {"last_period": 51}]}, "within 1 to 50"),
        ({"bands": [BAND | {"bsc_year": 24}]}, "greater than or equal to 2000"),
    ],
)
def test_admin_refuses_with_the_reason(admin_client, entered, reason):
    assert reason in html.unescape(save(admin_client, **entered).text)
    assert not SavedRules.objects.exists()


def test_editing_or_deleting_one_changes_no_study_or_run(admin_client):
    store_stack()
    save(admin_client, spans=[{"parameters": "par=20"}])
    finished = study("house")
    with TestCase.captureOnCommitCallbacks(execute=True):
        rules = chosen_rules({"rules": "house", "overrides": []})
        run = start_run(DAY, DAY, rules=rules, run_type=None, now=timezone.now())
    saved = SavedRules.objects.get()
    edited = [{"id": saved.spans.get().id, "parameters": "par=16"}]
    save(admin_client, spans=edited, address=f"{ADMIN}{saved.id}/change/")
    assert find_rules("house").on(DAY).par == 16
    admin_client.post(f"{ADMIN}{saved.id}/delete/", {"post": "yes"})
    assert not SavedRules.objects.exists()

    assert queries.rule_differences(queries.what_ifs(finished)[0]).rows() == [("par", DAY, "1", "20")]
    assert 'id="buy-price">£60.00' in admin_client.get(f"/studies/{finished.id}/{DAY}/1/").text
    assert (run.rules, run.in_force) == ("house", False)
    assert 'id="buy-price">£60.00' in admin_client.get(f"/prices/{DAY}/1/?run={run.id}").text


def test_a_command_that_reads_files_asks_no_database(django_assert_num_queries):
    with django_assert_num_queries(0), pytest.raises(CommandError, match="no regime 'house'"):
        call_command("price", "any.json", rules="house", stdout=StringIO())
    assert chosen_rules({"rules": "", "overrides": []}) == NamedRules()


def test_every_option_has_words_of_its_own():
    kinds = [each.kind for each in PARAMETERS.values() if isinstance(each.kind, Choice)]
    assert [
        value for kind in kinds for value in kind.options if option_title(kind.options, value) == value
    ] == []
