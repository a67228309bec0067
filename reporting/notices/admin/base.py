from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from reporting.database.admin import ReadOnlyAdmin
from reporting.errors import CashoutError
from settlement.errors import SettlementError


class AddOnlyAdmin(ReadOnlyAdmin):
    """Its add page is a form that calls an operation. Nothing can be changed or deleted."""

    add_form: type[forms.BaseForm]
    add_permission: str
    add_title: str
    add_note: str

    def add(self, request: HttpRequest, form: Any) -> str:
        """Returns the address to go on to."""
        raise NotImplementedError

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm(self.add_permission)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        data = request.POST if request.method == "POST" else None
        form = self.add_form(data, initial=self.get_changeform_initial_data(request))
        if form.is_valid():
            with refusals_shown_on(form):
                return redirect(self.add(request, form))
        return self.page(request, "add.html", title=self.add_title, note=self.add_note, form=form)

    def page(self, request: HttpRequest, template: str, **context: Any) -> HttpResponse:
        shared = {**self.admin_site.each_context(request), "opts": self.opts}
        return render(request, f"admin/notices/{template}", shared | context)


@contextmanager
def refusals_shown_on(form: forms.BaseForm) -> Iterator[None]:
    try:
        yield
    except (CashoutError, SettlementError) as error:
        form.add_error(None, str(error))
