"""Explains the market's terms on whichever page uses them, so that no page need remember to."""

import re
from html import escape

from django import template
from django.template.loader import render_to_string
from django.utils.safestring import SafeString, mark_safe

from reporting.pages.glossary.terms import TERMS, Term, find_terms

register = template.Library()

# The opening words of an element, up to its first inner tag. They are escaped already.
_LABEL = re.compile(r"(<(th|dt|h1|h2|p)(?: [^<>]*)?>)([^<]+)")
_CHART_LABEL = re.compile(r'"name": ?"([^"]+)"')


@register.filter
def explain_terms(content: SafeString) -> SafeString:
    """Gives terms in labels a tooltip and, since a phone or keyboard shows none, lists them all below."""
    used = {term for name in set(_CHART_LABEL.findall(content)) for term, _, _ in find_terms(name)}

    def mark(match: re.Match[str]) -> str:
        opening, element, text = match.groups()
        found = find_terms(text)
        used.update(term for term, _, _ in found)
        return opening + (_with_tooltips(text, found) if element in ("th", "dt") else text)

    marked = _LABEL.sub(mark, content)
    terms = [term for term in TERMS if term in used]
    return mark_safe(marked + render_to_string("glossary/on_this_page.html", {"terms": terms}))


def _with_tooltips(text: str, found: list[tuple[Term, int, int]]) -> str:
    for term, start, end in reversed(found):
        text = f'{text[:start]}<abbr title="{escape(term.meaning)}">{text[start:end]}</abbr>{text[end:]}'
    return text
