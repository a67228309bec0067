import pytest

from reporting.errors import CashoutError
from reporting.ingest.reading import read_file


@pytest.fixture
def write(tmp_path):
    """Saves text or bytes under a name that says nothing of their format."""

    def write(content, name="data"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """The rows of a file that holds one dataset."""

    def read(content):
        (table,) = read_file(write(content)).tables
        return table.rows

    return read


@pytest.fixture
def read_all(write):
    return lambda content: {table.dataset.name: table.rows for table in read_file(write(content)).tables}


@pytest.fixture
def refusal(write):
    """Why a file is refused, after its name."""

    def refusal(content):
        path = write(content)
        with pytest.raises(CashoutError) as raised:
            read_file(path)
        assert str(raised.value).startswith(f"{path}: ")
        return str(raised.value).removeprefix(f"{path}: ")

    return refusal
