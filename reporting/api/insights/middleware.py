from django.http import HttpRequest, HttpResponseBase

from reporting.api.insights.views import InsightsView
from reporting.config.middleware import Handler

_ROOT = "/bmrs/api/v1"


def answer_pollers(get_response: Handler) -> Handler:
    """This API reads no session, cookie or file, and passing by those would double the cost of a poll.

    An address in any other spelling goes the long way round, to the same view.
    """
    view = InsightsView.as_view()

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if (path := request.path_info).startswith(f"{_ROOT}/"):
            return view(request, root=_ROOT, path=path.removeprefix(_ROOT))
        return get_response(request)

    return middleware
