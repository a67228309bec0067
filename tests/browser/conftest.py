"""A real Chromium. A test that uses `page` fails on a console error or a request to another host."""

import os
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
_LOOPBACK = ("127.0.0.1", "localhost", None)


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    executable = next(filter(None, map(shutil.which, names)), None)
    if not executable:
        pytest.skip("needs Chromium on PATH, or its path in CHROMIUM")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop in this thread, which Django would take for async code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield playwright.chromium.launch(executable_path=executable, args=_QUIET)


@pytest.fixture
def page(browser):
    faults = []

    def refuse(route):
        faults.append(f"a request to {route.request.url}")
        route.abort()

    context = browser.new_context(viewport={"width": 1440, "height": 900}, locale="en-GB")
    context.route(lambda url: urlsplit(url).hostname not in _LOOPBACK, refuse)
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    yield context.new_page()
    context.close()
    assert faults == []
