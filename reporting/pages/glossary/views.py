from typing import Any

from reporting.pages.glossary.terms import TERMS
from reporting.pages.kit.views import Page
from reporting.parties.access import Access


class GlossaryPage(Page):
    access = Access.PUBLIC
    section = "glossary"
    template_name = "glossary/glossary.html"

    def context(self, **address: Any) -> dict[str, Any]:
        return {"terms": TERMS}
