from reporting.errors import CashoutError


class FileError(CashoutError):
    """A file cannot be read. Whoever opened it adds its name."""
