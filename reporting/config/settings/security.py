"""Unset, for http on loopback. With CASHOUT_PRODUCTION=1, for https behind a reverse proxy."""

import os

from django.core.exceptions import ImproperlyConfigured
from django.utils.functional import lazy

from reporting.config.home import stored_secret_key
from reporting.config.settings.environment import switch, url, whole_number, words

_SHORTEST_SECRET = 50
_FEWEST_DIFFERENT_CHARACTERS = 10
_SECONDS_A_YEAR = 365 * 24 * 3600

PRODUCTION = switch("CASHOUT_PRODUCTION")
DEBUG = switch("CASHOUT_DEBUG")
_SECRET, _HOSTS = os.environ.get("CASHOUT_SECRET_KEY", ""), words("CASHOUT_ALLOWED_HOSTS")


def _refuse_unsafe_production() -> None:
    is_weak = len(_SECRET) < _SHORTEST_SECRET or len(set(_SECRET)) < _FEWEST_DIFFERENT_CHARACTERS
    if is_weak or _SECRET.startswith("django-insecure-"):
        raise ImproperlyConfigured(
            f"Production needs CASHOUT_SECRET_KEY: {_SHORTEST_SECRET} or more random characters, "
            "such as `openssl rand -hex 32` prints."
        )
    if not _HOSTS or "*" in _HOSTS:
        raise ImproperlyConfigured("Production needs CASHOUT_ALLOWED_HOSTS: the site's host names, not *.")
    if DEBUG:
        raise ImproperlyConfigured("CASHOUT_DEBUG shows the site's insides, so production does not allow it.")


if PRODUCTION:
    _refuse_unsafe_production()

SECRET_KEY = _SECRET or lazy(stored_secret_key, str)()
ALLOWED_HOSTS = _HOSTS or ["127.0.0.1", "localhost", "[::1]"]
_USUAL_URL = f"https://{_HOSTS[0].lstrip('.')}" if PRODUCTION else "http://127.0.0.1:8000"
# For links made outside a request.
SITE_URL = (url("CASHOUT_SITE_URL", "https", "http") or _USUAL_URL).rstrip("/")

# The reverse proxies in front of the site, each of which adds an address to X-Forwarded-For.
PROXY_COUNT = whole_number("CASHOUT_PROXY_COUNT", 1 if PRODUCTION else 0)
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PROXY_COUNT else None

SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = PRODUCTION
SECURE_HSTS_SECONDS = _SECONDS_A_YEAR if PRODUCTION else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = PRODUCTION

CONTENT_SECURITY_POLICY = "; ".join(
    [
        "default-src 'self'",
        "style-src 'self' 'unsafe-inline'",  # plotly.js writes styles as it draws
        "img-src 'self' data:",  # the API explorer's icons
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    ]
)

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
