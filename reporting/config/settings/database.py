from typing import Any

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

from reporting.config.home import home_folder
from reporting.config.settings.environment import url


def _database() -> dict[str, Any]:
    address = url("DATABASE_URL", "postgresql", "postgres")
    if not address:
        return {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": home_folder() / "cashout.sqlite3",
            "OPTIONS": {
                # Writers queue for their turn from the start, and with WAL readers never wait for them.
                "transaction_mode": "IMMEDIATE",
                "timeout": 600,
                "init_command": "PRAGMA journal_mode=WAL;PRAGMA synchronous=NORMAL;PRAGMA cache_size=-64000",
            },
        }
    try:
        database = dj_database_url.parse(address, conn_max_age=60, conn_health_checks=True)
    except ValueError:
        raise ImproperlyConfigured("DATABASE_URL is not a URL. Percent-encode its password.") from None
    # A server that never answers would otherwise hold each request, and /readyz, for minutes.
    return {**database, "OPTIONS": {"connect_timeout": 10, **database.get("OPTIONS", {})}}


DATABASES = {"default": _database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
