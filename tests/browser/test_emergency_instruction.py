"""Case B of the P172 assessment report, through admin."""

import re

from playwright.sync_api import expect

from reporting.market.datasets.prices import NET_ADJUSTMENTS, SYSTEM_PRICES
from reporting.market.queries import read_history
from reporting.notices.steps import Role
from reporting.runs.models import Run
from reporting.runs.queries import read_statements
from tests.reporting.notices.builders import ACCEPTANCE, CASE_DATE, CASE_PERIOD, UNIT, member_of, store_case_b
from tests.reporting.rows import settle

# The published price follows the recomputed one in the same box.
BEFORE, AFTER = re.compile("^−£4,987.00"), re.compile("^£25.00")


def test_case_b_goes_through_admin_in_three_roles(page, live_server):
    store_case_b()
    earlier = settle(CASE_DATE)
    published = [read_history(dataset).rows() for dataset in (NET_ADJUSTMENTS, SYSTEM_PRICES)]
    period_address = f"{live_server.url}/prices/{CASE_DATE}/{CASE_PERIOD}/"

    def sign_in(role, address):
        user = member_of(role)
        user.set_password("a test's password")
        user.save()
        page.context.clear_cookies()
        page.goto(address)
        page.get_by_label("Username").fill(user.username)
        page.get_by_label("Password").fill("a test's password")
        press("Log in")

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    def recomputed_sell_price(query=""):
        page.context.clear_cookies()
        page.goto(period_address + query)
        return page.locator("#sell-price")

    expect(recomputed_sell_price()).to_have_text(BEFORE)

    sign_in(Role.SYSTEM_OPERATOR, f"{live_server.url}/admin/notices/case/add/")
    page.get_by_label("BM Unit").fill(UNIT)
    page.get_by_label("Instructed at").fill("2005-06-01 13:01")
    press("Announce the instruction")
    page.get_by_label("Acceptance number").fill(str(ACCEPTANCE))
    case_address = page.url
    press("Enter the acceptance")
    page.get_by_label("Reason").fill("A circuit breaker was failing.")
    press("Class the instruction")
    press("Publish the second notice")
    expect(page.get_by_text("Waiting for: Panel")).to_be_visible()

    sign_in(Role.PANEL, case_address)
    for label, value in {"Date": CASE_DATE, "Period": CASE_PERIOD, "MWh": -140, "£/MWh": 30}.items():
        page.get_by_label(f"Replacements 1: {label}").fill(str(value))
    press("Confirm the replacements")
    expect(page.get_by_text("Waiting for: Settlement administrator")).to_be_visible()

    sign_in(Role.SETTLEMENT_ADMINISTRATOR, case_address)
    press("Do the dry run")
    expect(page.locator("#dry-run td")).to_contain_text(["−£4,987.00", "£25.00", "£5,012.00"])
    expect(recomputed_sell_price()).to_have_text(BEFORE)
    sign_in(Role.SETTLEMENT_ADMINISTRATOR, case_address)
    press("Confirm the correction")
    press("Settle again")
    expect(page.get_by_text("(R1) is complete")).to_be_visible()
    page.get_by_role("link", name="Its public page").click()
    expect(page.locator("[id^=correction] td")).to_contain_text(["−4,987.00", "25.00"])
    expect(page.locator("#timeline")).to_contain_text("Reason: A circuit breaker was failing.")

    expect(recomputed_sell_price()).to_have_text(AFTER)
    expect(recomputed_sell_price(f"?run={earlier.id}")).to_have_text(BEFORE)
    payments = [
        read_statements(run.days.all(), ["DAMSON"])["bm_cashflow"].item() for run in Run.objects.all()
    ]
    assert payments == [199_980_000] * 2  # 200 MWh x £9,999, in pence
    assert [read_history(dataset).rows() for dataset in (NET_ADJUSTMENTS, SYSTEM_PRICES)] == published
