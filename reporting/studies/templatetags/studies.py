from django import template

from reporting.studies.forms import RulesForm

register = template.Library()


@register.simple_tag
def blank_rules_form() -> RulesForm:
    """So that a page can offer another rule without its view knowing of studies."""
    return RulesForm(prices_only=True)
