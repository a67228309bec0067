import pytest
from hypothesis import settings

from tests import processes

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture
def installation(tmp_path):
    """A new installation of the size under test: on PostgreSQL and Redis where both are given."""
    if processes.DATABASE_URL and processes.REDIS_URL:
        with processes.served_installation(tmp_path / "home") as served:
            yield served
    else:
        yield processes.embedded_installation(tmp_path / "home")
