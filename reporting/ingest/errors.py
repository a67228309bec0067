from reporting.errors import CashoutError

_LONGEST_QUOTATION = 60


class FileError(CashoutError):
    """A file cannot be read. Whoever opened it adds its name."""


class CellError(FileError):
    def __init__(self, row: int | str, header: str, cause: str) -> None:
        super().__init__(f"row {row}, {header}: {cause}")


def quote(text: str) -> str:
    """Some of a file's text, made fit for a message."""
    return repr(text if len(text) <= _LONGEST_QUOTATION else f"{text[:_LONGEST_QUOTATION]}…")
