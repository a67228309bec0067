import logging
import time

from django.core.exceptions import MiddlewareNotUsed
from django.http import HttpRequest, HttpResponseBase

from reporting.config.middleware import Handler
from reporting.parties.addresses import client_address

logger = logging.getLogger("reporting.requests")


def log_requests(get_response: Handler) -> Handler:
    """Never the query or the headers, in which a caller may have put a secret."""
    if not logger.isEnabledFor(logging.INFO):
        raise MiddlewareNotUsed

    def middleware(request: HttpRequest) -> HttpResponseBase:
        started = time.perf_counter()
        response = get_response(request)
        fields = {
            "method": request.method,
            "path": request.path,
            "status": response.status_code,
            "seconds": round(time.perf_counter() - started, 4),
            "client": client_address(request),
        }
        logger.info("%s %a %s", request.method, request.path, response.status_code, extra={"fields": fields})
        return response

    return middleware
