"""CASHOUT_HOME: the folder of the embedded database and the secret key."""

import functools
import os
import secrets
from pathlib import Path

from filelock import FileLock

DEMO_FOLDER = "demo"


def home_folder() -> Path:
    return Path(os.environ.get("CASHOUT_HOME") or "~/.cashout").expanduser().resolve()


def create_home() -> Path:
    folder = home_folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


@functools.cache
def stored_secret_key() -> str:
    """Made on first use, so that commands with no database leave no files behind."""
    path = create_home() / "secret-key"
    with FileLock(path.with_suffix(".lock")):
        if not path.exists() or not path.read_text():
            path.touch(mode=0o600)
            path.write_text(secrets.token_urlsafe(50))
        return path.read_text().strip()
