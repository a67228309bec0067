from datetime import date

from django import template
from django.utils import timezone

from reporting.notices.instructions.queries import Progress, cases_in_material_doubt
from reporting.notices.queries import read_board
from reporting.notices.reading.text import with_line_breaks

register = template.Library()
register.filter(with_line_breaks)


@register.simple_tag
def in_force() -> dict[str, object]:
    now = timezone.now()
    board = read_board(now)
    return {"threads": board.in_force(now), "events": board.events_in_force(now)}


@register.simple_tag
def material_doubt(day: date) -> list[Progress]:
    return cases_in_material_doubt(day)
