import pytest
from playwright.sync_api import expect

from reporting.market.datasets.prices import SYSTEM_PRICES
from reporting.market.datasets.units import UNITS
from tests.browser.looking import column, drawn
from tests.reporting.rows import DAY, price, store

pytestmark = pytest.mark.django_db(transaction=True)


def test_now_updates_in_place_and_keeps_the_reader_s_place(page, live_server):
    store(SYSTEM_PRICES, price(50.0, net_imbalance_volume=10.0), price(70.0, 2, net_imbalance_volume=10.0))
    page.clock.install()
    page.goto(live_server.url)
    drawn(page, "price-chart")
    heading = page.locator("#prices").get_by_role("button", name="Published price")
    heading.press("Enter")
    page.evaluate("window.isFirstLoad = true")

    store(SYSTEM_PRICES, price(60.0, 3, net_imbalance_volume=-20.0))
    page.clock.fast_forward(30_000)
    expect(page.locator("#latest-price")).to_contain_text("£60.00", timeout=30_000)
    expect(page.locator("#direction")).to_contain_text("Long")
    assert drawn(page, "price-chart")["Published price"][:4] == [50, 70, 60, None]
    assert column(page, "prices", "published_system_buy_price") == [50, 60, 70]
    expect(heading).to_be_focused()
    assert page.evaluate("window.isFirstLoad")


def test_a_table_that_is_cut_short_sorts_all_its_rows(page, live_server):
    store(UNITS, *({"bm_unit": f"T_{size:03}", "generation_capacity": float(size)} for size in range(250)))
    page.goto(f"{live_server.url}/units/?sort-units=generation_capacity")
    page.get_by_role("button", name="Generation capacity").click()
    expect(page.locator("#units tbody tr").first).to_contain_text("T_249", timeout=30_000)


def test_tables_are_read_with_no_javascript(browser, live_server):
    store(SYSTEM_PRICES, price(51.25))
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto(f"{live_server.url}/prices/{DAY}/")
        expect(page.get_by_role("cell", name="51.25")).to_be_visible()
