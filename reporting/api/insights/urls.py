from django.urls import re_path
from django.views.decorators.csrf import csrf_exempt

from reporting.api.insights.views import InsightsView

urlpatterns = [
    # Django allows a flag only inside a named group. The view writes nothing, so it needs no CSRF check.
    re_path(r"^(?P<root>(?i:bmrs/api/v1))(?P<path>/.*|)$", csrf_exempt(InsightsView.as_view())),
]
