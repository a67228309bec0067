from datetime import UTC, date, datetime

import polars as pl
import pytest

from settlement.errors import InputError
from settlement.inputs import ACTIONS
from settlement.rules import RuleSet, Tagging, parse_rules
from settlement.volumes import build_actions
from tests.settlement.volumes.frames import UNIT, acceptance, flat, levels, pair, volumes_of

PERIOD = {"settlement_date": date(2024, 1, 10), "settlement_period": 17}
NOTHING = [], [], []


def adjustments(*rows):
    return pl.DataFrame(
        [PERIOD | dict(zip(("adjustment_number", "volume", "cost"), row, strict=True)) for row in rows]
    )


def multipliers(*values):
    return pl.DataFrame([PERIOD | {"bm_unit": UNIT, "loss_multiplier": value} for value in values])


def test_each_offer_and_bid_is_an_action_at_its_own_price():
    # The second acceptance is 60 MW below the first, then as far above: two triangles of 7.5 MWh.
    acceptances = flat(1, 0, 30, 60, stor_flag=True) + acceptance(2, [(0, 0), (30, 120)], emergency_flag=True)
    volumes = volumes_of(levels(0), pair(1, 200, offer=70, bid=65), acceptances)
    actions = build_actions(volumes, None, RuleSet(), loss_multipliers=multipliers(0.98, 0.98))
    assert actions.schema == ACTIONS.empty().schema
    columns = "source_id", "acceptance_number", "volume", "original_price", "stor_flag", "emergency_flag"
    assert actions.select(*columns, "loss_multiplier").rows() == [
        (UNIT, 1, 30, 70, True, False, 0.98),
        (UNIT, 2, 7.5, 70, False, True, 0.98),
        (UNIT, 2, -7.5, 65, False, True, 0.98),
    ]


def test_adjustments_are_priced_at_cost_over_volume_or_null():
    rows = (2, -10.0, -300.0), (1, 20.0, None), (3, 0.0, 50.0), (4, 5.0, 0.0), (4, 5.0, 0.0)
    actions = build_actions(volumes_of(*NOTHING), adjustments(*rows), RuleSet())
    assert actions.select("source_id", "pair_number", "volume", "original_price").rows() == [
        ("1", None, 20, None),
        ("2", None, -10, 30),
        ("4", None, 5, 0),
    ]


def test_rows_that_disagree_are_refused():
    volumes = volumes_of(levels(0), [], flat(1, 0, 30, 60))
    with pytest.raises(InputError, match=r"disagree.*adjustment_number 1"):
        build_actions(volumes, adjustments((1, 5.0, 9.0), (1, 6.0, 9.0)), RuleSet())
    with pytest.raises(InputError, match=f"disagree.*{UNIT}"):
        build_actions(volumes, None, RuleSet(), loss_multipliers=multipliers(0.98, 0.99))


@pytest.mark.parametrize(("minutes", "flags"), [(9, [True, True]), (10, [True, False]), (15, [False, False])])
def test_cadl_is_that_of_each_settlement_date(minutes, flags):
    origin = datetime(2019, 3, 31, 22, 30, tzinfo=UTC)  # at midnight CADL fell from 15 minutes to 10
    notifications = levels(0, origin=origin) + levels(0, period=1, origin=origin)
    volumes = volumes_of(notifications, [], flat(1, 25, 25 + minutes, 60, origin=origin))
    assert build_actions(volumes, None, parse_rules("in-force"))["cadl_flag"].to_list() == flags


@pytest.mark.parametrize(
    ("tagging", "short_span", "is_flagged"),
    [
        (Tagging.UNPRICED, (-5, 0), True),
        (Tagging.UNPRICED, (30, 35), True),
        (Tagging.UNPRICED, (26, 28), True),
        (Tagging.UNPRICED, (-5, -1), False),
        (Tagging.UNPRICED, (31, 35), False),
        (Tagging.FLAGGED, (26, 28), False),
    ],
)
def test_before_p217a_a_short_acceptance_marks_periods_where_it_has_no_volume(
    tagging, short_span, is_flagged
):
    volumes = volumes_of(levels(0), [], flat(1, 5, 25, 60) + flat(2, *short_span, 0))
    assert build_actions(volumes, None, RuleSet(tagging=tagging))["cadl_flag"].to_list() == [is_flagged]
