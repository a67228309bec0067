from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render

Handler = Callable[[HttpRequest], HttpResponseBase]

_APIS = ("/api/v1/", "/bmrs/api/v1/")  # each refuses in its own form of JSON


def content_security_policy(get_response: Handler) -> Handler:
    policy = settings.CONTENT_SECURITY_POLICY

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        response["Content-Security-Policy"] = policy
        return response

    return middleware


def refuse_null_characters(get_response: Handler) -> Handler:
    """PostgreSQL cannot so much as search for one."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        path, query = request.path_info, request.META.get("QUERY_STRING", "")
        if ("\0" in path or "\0" in query or "%00" in query) and not path.lower().startswith(_APIS):
            return render(request, "400.html", {"reason": "The address holds a null character."}, status=400)
        return get_response(request)

    return middleware
