import gc

import pytest
from hypothesis import settings

from tests import processes, sharing

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--ci-pass", choices=["sqlite", "postgresql"], help="skip what the other pass covers")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if name := config.getoption("--ci-pass"):
        sharing.keep_to_pass(items, name)
    if hasattr(config, "workerinput"):
        sharing.start_with_the_costly(items)


def pytest_collection_finish():
    """The collector would otherwise search every imported module and test, again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def installation(tmp_path):
    """A new installation of the size under test: on PostgreSQL and Redis where both are given."""
    if processes.DATABASE_URL and processes.REDIS_URL:
        with processes.served_installation(tmp_path / "home") as served:
            yield served
    else:
        yield processes.embedded_installation(tmp_path / "home")
