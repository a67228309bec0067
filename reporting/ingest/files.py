"""From the paths that a user gives to the files to read."""

from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath

from reporting.errors import CashoutError

# What Windows, macOS and Office leave beside people's files.
_LITTER = {"thumbs.db", "desktop.ini", "__macosx"}
_HIDDEN_PREFIXES = (".", "~$")


def find_files(paths: Sequence[Path]) -> list[Path]:
    """Each file once, in the order given, with a folder's files in the order of their names."""
    found: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            raise CashoutError(f"{path}: there is no such file or folder")
        files = list(_walk(path, frozenset())) if path.is_dir() else [path]
        if not files:
            raise CashoutError(f"{path}: the folder holds no files")
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def is_hidden(path: PurePath) -> bool:
    return any(part.startswith(_HIDDEN_PREFIXES) or part.lower() in _LITTER for part in path.parts)


def _walk(folder: Path, ancestors: frozenset[Path]) -> Iterator[Path]:
    if folder.resolve() in ancestors:  # a link that leads back up
        return
    try:
        entries = sorted(entry for entry in folder.iterdir() if not is_hidden(PurePath(entry.name)))
    except OSError as error:
        raise CashoutError(f"{folder}: {error.strerror}") from error
    for entry in entries:
        if entry.is_dir():
            yield from _walk(entry, ancestors | {folder.resolve()})
        else:
            yield entry
