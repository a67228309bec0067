import threading

import pytest

from tests.reporting.sync.source import Source


@pytest.fixture
def source(db):
    with Source() as server:
        threading.Thread(target=server.serve_forever, args=[0.005], daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()
