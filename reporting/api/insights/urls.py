from django.urls import re_path

from reporting.api.insights.views import InsightsView

urlpatterns = [
    # Django allows a flag only inside a named group.
    re_path(r"^(?P<root>(?i:bmrs/api/v1))(?P<path>(?s:/.*)|)$", InsightsView.as_view()),
]
