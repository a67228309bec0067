"""Lets a script on any site read public data. No credentials are allowed, so nothing private can follow."""

from django.http import HttpResponse, HttpResponseBase

READ_METHODS = "GET, HEAD, OPTIONS"


def open_to_any_origin(response: HttpResponseBase) -> HttpResponseBase:
    response["Access-Control-Allow-Origin"] = "*"
    response["Access-Control-Expose-Headers"] = "*"
    return response


def preflight() -> HttpResponse:
    """A browser asks this before it sends If-None-Match."""
    headers = {
        "Allow": READ_METHODS,
        "Access-Control-Allow-Methods": READ_METHODS,
        "Access-Control-Allow-Headers": "*",
        "Access-Control-Max-Age": "86400",
    }
    return HttpResponse(status=204, headers=headers)
