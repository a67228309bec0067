from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path, register_converter

from reporting.pages.kit.converters import DateConverter
from reporting.pages.sections import section_urls

register_converter(DateConverter, "date")

urlpatterns = [
    path("sign-in/", LoginView.as_view(), name="login"),
    path("sign-out/", LogoutView.as_view(), name="logout"),
    *(path("", include(urls)) for urls in section_urls()),
]
