"""Notices, corrected readings, demand control events and the outbox."""

from dataclasses import asdict
from typing import Any, cast

from django import forms
from django.contrib import admin
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone

from reporting.database.admin import ReadOnlyAdmin
from reporting.notices import operations
from reporting.notices.admin.base import AddOnlyAdmin
from reporting.notices.admin.fields import MomentField, notice_choices, offered_notices
from reporting.notices.demand_control import enter_event
from reporting.notices.models import DemandControlEntry, Email, SiteNotice, StaffReading
from reporting.notices.queries import find_notice

_LONGEST_TEXT = 20_000


class _NamesNotices(forms.BaseForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in {"notice_key", "follows"} & self.fields.keys():
            field = self.fields[name]
            choices = notice_choices((each for each, _ in offered_notices(self[name].value())), blank="None")
            self.fields[name] = forms.ChoiceField(choices=choices, label=field.label, required=field.required)


class NoticeForm(_NamesNotices, forms.Form):
    warning_type = forms.CharField(
        label="Type",
        max_length=80,
        help_text="ELECTRICITY MARGIN NOTICE, HRDR, DEMAND CONTROL IMMINENT, NRAPM, or any other.",
    )
    text = forms.CharField(widget=forms.Textarea({"cols": 80}), max_length=_LONGEST_TEXT)
    start_at = MomentField(
        label="From", required=False, help_text="UK time. Left empty, it is read from the text."
    )
    end_at = MomentField(label="Until", required=False)
    follows = forms.CharField(label="Corrects or cancels", required=False)


class ReadingForm(_NamesNotices, forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = StaffReading
        fields = [
            "notice_key",
            "kind",
            "act",
            "start_at",
            "end_at",
            "cancelled_at",
            "shortfall",
            "units",
            "follows",
            "reason",
        ]
        field_classes = dict.fromkeys(["start_at", "end_at", "cancelled_at"], MomentField)


class EventForm(forms.ModelForm):  # type: ignore[type-arg]
    class Meta:
        model = DemandControlEntry
        fields = [
            "event_id",
            "start_at",
            "end_at",
            "gsp_groups",
            "level",
            "estimates",
            "so_flag",
            "automatic",
            "withdrawn",
        ]
        field_classes = dict.fromkeys(["start_at", "end_at"], MomentField)


@admin.register(SiteNotice)
class SiteNoticeAdmin(AddOnlyAdmin):
    list_display = ["key", "warning_type", "written_at", "written_by"]
    readonly_fields = ["written_at", "written_by"]
    search_fields = ["warning_type", "text"]
    add_form, add_permission, add_title = NoticeForm, "notices.add_sitenotice", "Publish a notice"
    add_note = "It is public at once, as this site’s own. It cannot be edited: a new notice corrects it."

    def add(self, request: HttpRequest, form: NoticeForm) -> str:
        notice = operations.write_notice(
            **form.cleaned_data, user=cast(User, request.user), now=timezone.now()
        )
        return reverse("notice", args=[notice.key])


@admin.register(StaffReading)
class StaffReadingAdmin(AddOnlyAdmin):
    list_display = ["notice_key", "kind", "act", "written_at", "written_by"]
    readonly_fields = ["written_at", "written_by"]
    search_fields = ["notice_key", "reason"]
    add_form, add_permission, add_title = ReadingForm, "notices.add_staffreading", "Correct a reading"
    add_note = (
        "This takes the place of all that was read from the notice. Its text stays as it was published."
    )

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        found = find_notice(request.GET.get("notice", ""))
        if found is None:
            return {}
        notice, _ = found
        units = ", ".join(notice.reading.units)
        return asdict(notice.reading) | {"notice_key": notice.key, "units": units, "follows": notice.follows}

    def add(self, request: HttpRequest, form: ReadingForm) -> str:
        stated = form.instance
        operations.correct_reading(
            stated.notice_key,
            stated.as_reading(),
            follows=stated.follows,
            reason=stated.reason,
            user=cast(User, request.user),
            now=timezone.now(),
        )
        return reverse("notice", args=[stated.notice_key])


@admin.register(DemandControlEntry)
class DemandControlEntryAdmin(AddOnlyAdmin):
    list_display = ["event_id", "start_at", "end_at", "withdrawn", "written_at", "written_by"]
    readonly_fields = ["written_at", "written_by"]
    add_form, add_permission, add_title = EventForm, "notices.add_demandcontrolentry", "Enter demand control"
    add_note = (
        "Later runs take it under the rule of its date. To change an event, enter it again with the same id."
    )

    def add(self, request: HttpRequest, form: EventForm) -> str:
        entry = form.instance
        enter_event(entry, user=cast(User, request.user), now=timezone.now())
        return reverse("notices") if entry.withdrawn else reverse("demand-control", args=[entry.event_id])


@admin.register(Email)
class EmailAdmin(ReadOnlyAdmin):
    list_display = ["subject", "subscription", "queued_at", "sent_at", "attempts", "due_at", "error"]
    list_filter = [("sent_at", admin.EmptyFieldListFilter)]
