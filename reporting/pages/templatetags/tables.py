from django import template
from django.http import HttpRequest

from reporting.pages.kit.tables import Table

register = template.Library()


@register.filter
def in_order_of(table: Table, request: HttpRequest) -> Table:
    """Sorted as the address says, before it is cut short."""
    return table.sorted_by(request.GET.get(table.sort_parameter, ""))
