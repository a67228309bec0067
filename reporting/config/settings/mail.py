import os

from django.core.exceptions import ImproperlyConfigured

_USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}


def _positive_number(variable: str, default: int) -> int:
    text = os.environ.get(variable) or str(default)
    if not text.isdecimal() or not int(text):
        raise ImproperlyConfigured(f"{variable} must be a whole number above 0, not {text!r}.")
    return int(text)


EMAIL_HOST = os.environ.get("CASHOUT_SMTP_HOST", "")  # without it, no alert is sent
EMAIL_HOST_USER = os.environ.get("CASHOUT_SMTP_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("CASHOUT_SMTP_PASSWORD", "")
# A password never goes in the clear by default.
_SECURITY = os.environ.get("CASHOUT_SMTP_SECURITY") or ("starttls" if EMAIL_HOST_USER else "none")
if _SECURITY not in _USUAL_PORTS:
    raise ImproperlyConfigured(f"CASHOUT_SMTP_SECURITY must be starttls, tls or none, not {_SECURITY!r}.")
EMAIL_USE_TLS, EMAIL_USE_SSL = _SECURITY == "starttls", _SECURITY == "tls"
EMAIL_PORT = _positive_number("CASHOUT_SMTP_PORT", _USUAL_PORTS[_SECURITY])
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = os.environ.get("CASHOUT_MAIL_FROM") or "cashout@localhost"

SITE_URL = (os.environ.get("CASHOUT_SITE_URL") or "http://127.0.0.1:8000").rstrip("/")  # for links in email
ALERT_SECONDS = _positive_number("CASHOUT_ALERT_SECONDS", 15)
