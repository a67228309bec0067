from typing import Any, cast

import polars as pl
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone

from reporting.database.frames import read_frame
from reporting.errors import CashoutError
from reporting.notices.alerts import operations
from reporting.notices.models import Email, Subscription
from reporting.pages.kit import formats
from reporting.pages.kit.tables import Column, Table
from reporting.pages.kit.views import Page
from reporting.parties.access import Access

_EMAILS_SHOWN = 20


class AlertsForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = Subscription
        fields = ["address", "notices", "price_above", "price_below"]
        widgets = {"notices": forms.CheckboxInput({"aria-labelledby": "id_notices-label"})}


class AlertsPage(Page):
    access = Access.SIGNED_IN
    section = "notices"
    template_name = "notices/alerts.html"
    refused: AlertsForm | None = None

    def context(self, **address: Any) -> dict[str, Any]:
        user = cast(User, self.request.user)
        subscription = Subscription.objects.filter(user=user).first()
        initial = {} if subscription else {"address": user.email}
        return {
            "form": self.refused or AlertsForm(instance=subscription, initial=initial),
            "subscription": subscription,
            "can_send": bool(settings.EMAIL_HOST),
            "email_table": _email_table(user),
        }

    def post(self, request: HttpRequest) -> HttpResponseBase:
        user, form = cast(User, request.user), AlertsForm(request.POST)
        if "stop" in request.POST:
            operations.unsubscribe(user)
            messages.success(request, "Your alerts are stopped.")
            return redirect("alerts")
        if form.is_valid():
            try:
                operations.subscribe(user, **form.cleaned_data, now=timezone.now())
            except CashoutError as error:
                form.add_error(None, str(error))
            else:
                messages.success(request, "Your alerts are saved.")
                return redirect("alerts")
        self.refused = form
        return self.get(request)


def _email_table(user: User) -> Table:
    latest = Email.objects.filter(subscription__user=user).order_by("-id")[:_EMAILS_SHOWN]
    rows = read_frame(latest, ["queued_at", "subject", "sent_at", "due_at"]).with_columns(
        state=pl.when(pl.col("sent_at").is_not_null())
        .then(pl.lit("Sent"))
        .when(pl.col("due_at").is_not_null())
        .then(pl.lit("Waiting"))
        .otherwise(pl.lit("Could not be sent"))
    )
    columns = [
        Column("queued_at", "Queued", formats.moment),
        Column("subject", "Subject"),
        Column("state", "State"),
    ]
    return Table("emails", "Your latest alerts", rows, columns, when_empty="None yet.")
