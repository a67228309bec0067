"""On sites that hold little, where the API refuses what was never loaded. The demo has its own crawl."""

import pytest

from tests.reporting import small_market
from tests.reporting.pages.crawl import broken, crawl, panels_without_downloads

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("fill", [None, small_market.store_public_data], ids=["empty", "never settled"])
def test_every_link_and_download_answers(client, settings, fill):
    if fill:
        fill()

    def get(address):
        # The worked cases are the same whatever is held.
        return client.get("/cases/" if address.startswith("/cases/") else address, follow=True)

    answers = crawl(get)
    assert broken(answers) == []
    assert panels_without_downloads(answers) == []
    assert any(address.startswith("/api/v1/datasets/") for address in answers) == bool(fill)
