import io
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command

from reporting.market.datasets import balancing, prices
from settlement.calendar import period_start
from tests.reporting.rows import DAY, action, settle, store

pytestmark = pytest.mark.django_db(transaction=True)


def verify(output):
    call_command("verify", "--stacks", f"--from={DAY}", f"--to={DAY}", stdout=output)


def test_a_published_stack_is_checked_against_the_raw_data(client):
    start_at = period_start(DAY, 1)

    def flat(level):
        end_at = start_at + timedelta(minutes=30)
        return {
            "bm_unit": "T_ALDER-1",
            "start_at": start_at,
            "end_at": end_at,
            "start_level": level,
            "end_level": level,
        }

    # 40 MW above its notification for half an hour is 20 MWh.
    store(balancing.PHYSICAL_NOTIFICATIONS, flat(100))
    store(balancing.PAIRS, flat(50) | {"pair_number": 1, "offer_price": 80, "bid_price": 70})
    store(balancing.ACCEPTANCES, flat(140) | {"acceptance_number": 1, "accepted_at": start_at})
    output = io.StringIO()
    with pytest.raises(CommandError, match="Nothing to compare"):
        verify(output)

    store(prices.STACK, action(20, 80))
    verify(output)
    assert "1 of 1 actions agree" in output.getvalue()

    store(prices.STACK, action(21, 80))
    with pytest.raises(CommandError, match="1 difference"):
        verify(output)
    assert "21.000   20.000" in output.getvalue()
    assert "0 of 1 actions agree" in client.get(f"/runs/stacks/{DAY}/").text

    # A run keeps the comparison that it found, even once the raw data has gone.
    settle()
    store(prices.STACK, action(20, 80))
    balancing.PAIRS.model.objects.all().delete()
    page = client.get(f"/runs/stacks/{DAY}/").text
    assert "0 of 1 actions agree" in page
    assert "21.000" in page
