from django.conf import settings
from django.http import HttpRequest


def client_address(request: HttpRequest) -> str:
    """Only the addresses that our own proxies added are believed: a client can write any before them."""
    forwarded = request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")
    if 0 < settings.PROXY_COUNT <= len(forwarded) and (address := forwarded[-settings.PROXY_COUNT].strip()):
        return str(address)
    return str(request.META.get("REMOTE_ADDR", ""))
