from django.contrib.auth.views import LoginView, LogoutView
from django.urls import include, path, register_converter

from reporting.pages.kit.converters import DateConverter
from reporting.pages.sections import section_urls
from reporting.parties.access import Access
from reporting.parties.forms import SignInForm

register_converter(DateConverter, "date")


class SignInView(LoginView):
    access = Access.PUBLIC
    form_class = SignInForm


class SignOutView(LogoutView):
    access = Access.PUBLIC


urlpatterns = [
    path("sign-in/", SignInView.as_view(), name="login"),
    path("sign-out/", SignOutView.as_view(), name="logout"),
    *(path("", include(urls)) for urls in section_urls()),
]
