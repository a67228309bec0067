from django.contrib import admin

from reporting.parties.models import Membership


@admin.register(Membership)
class MembershipAdmin(admin.ModelAdmin):  # type: ignore[type-arg]
    list_display = ["user", "party"]
    search_fields = ["party", "user__username"]
    autocomplete_fields = ["user"]
