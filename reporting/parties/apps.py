from django.apps import AppConfig
from django.contrib import admin


class PartiesConfig(AppConfig):
    name = "reporting.parties"

    def ready(self) -> None:
        from reporting.parties.forms import AdminSignInForm  # it imports models

        admin.site.login_form = AdminSignInForm
