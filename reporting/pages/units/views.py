from datetime import date
from typing import Any

from django.http import Http404

from reporting.market.datasets import balancing, prices
from reporting.market.datasets.units import UNITS
from reporting.market.queries import latest_date_held, read_rows, search_units
from reporting.pages.kit import formats
from reporting.pages.kit.api_links import dataset_url
from reporting.pages.kit.columns import START, TOTAL_COLUMNS, period_column, unit_column
from reporting.pages.kit.parameters import chosen_date
from reporting.pages.kit.tables import Column, Table
from reporting.pages.kit.time_axis import TimeAxis
from reporting.pages.kit.views import Page
from reporting.pages.units.chart import level_rows, unit_chart
from reporting.parties.access import Access
from reporting.runs.activity import TOTALS, UnitDay, read_unit_day
from settlement.calendar import PERIOD_START
from settlement.schema import PERIOD_KEY

_MOST_LISTED = 200


class _UnitsPage(Page):
    access = Access.PUBLIC
    section = "units"


class UnitSearchPage(_UnitsPage):
    template_name = "units/search.html"

    def context(self, **address: Any) -> dict[str, Any]:
        words = self.request.GET.get("q", "").strip()
        columns = [
            unit_column("bm_unit"),
            Column("name", "Name"),
            Column("lead_party", "Party"),
            Column("lead_party_name", "Party name"),
            Column("fuel_type", "Fuel"),
            Column("generation_capacity", "Generation capacity", formats.whole, "MW"),
            Column("demand_capacity", "Demand capacity", formats.whole, "MW"),
        ]
        table = Table(
            "units",
            "Units",
            search_units(words),
            columns,
            api_url=dataset_url(UNITS) if UNITS.model.objects.exists() else "",
            when_empty="No unit matches.",
            most_rows=_MOST_LISTED,
        )
        return {"words": words, "unit_table": table}


class UnitPage(_UnitsPage):
    template_name = "units/unit.html"

    def context(self, **address: Any) -> dict[str, Any]:
        bm_unit = address["bm_unit"]
        if not bm_unit.isprintable():
            raise Http404("There is no such BM Unit.")
        held = filter(None, map(latest_date_held, (balancing.PHYSICAL_NOTIFICATIONS, prices.STACK)))
        day = chosen_date(self.request, max(held, default=None))
        unit_day, registered = read_unit_day(bm_unit, day), read_rows(UNITS, bm_unit=bm_unit)
        volumes = (
            unit_day.actions.group_by(PERIOD_KEY)
            .agg(**TOTALS)
            .sort(PERIOD_KEY)
            .with_columns(start_at=PERIOD_START)
        )
        is_published = unit_day.actions_are_published
        curve_urls = _curve_urls(bm_unit, day, unit_day)
        level_columns = [
            Column("curve", "Curve"),
            Column("period", "Starts in period"),
            Column("start_at", "From", formats.clock),
            Column("start_level", "Level from", formats.whole, "MW"),
            Column("end_at", "To", formats.clock),
            Column("end_level", "Level to", formats.whole, "MW"),
            *(
                Column(f"{side}_price", f"{side.title()} price", formats.money, "£/MWh")
                for side in ("offer", "bid")
            ),
        ]
        levels = level_rows(unit_day)
        return {
            "day": day,
            "unit": registered.row(0, named=True) if registered.height else None,
            "totals": unit_day.actions.select(**TOTALS).row(0, named=True),
            "unit_chart": unit_chart(TimeAxis(day, day), unit_day),
            "level_table": Table(
                "levels",
                "Levels, as published",
                levels,
                level_columns,
                input_urls=curve_urls,
                most_rows=_MOST_LISTED,
            ),
            "volume_table": Table(
                "volumes",
                "Accepted volumes and cashflows, "
                + ("from the published stack" if is_published else "recomputed, before losses"),
                volumes,
                [period_column(), START, *TOTAL_COLUMNS],
                input_urls={"stack": dataset_url(prices.STACK, day, id=bm_unit)}
                if is_published
                else curve_urls,
                when_empty="Nothing was accepted on this day, so far as is held.",
            ),
        }


def _curve_urls(bm_unit: str, day: date, unit_day: UnitDay) -> dict[str, str]:
    curves = {
        "PN": (balancing.PHYSICAL_NOTIFICATIONS, unit_day.notifications),
        "MEL": (balancing.EXPORT_LIMITS, unit_day.export_limits),
        "MIL": (balancing.IMPORT_LIMITS, unit_day.import_limits),
        "pairs": (balancing.PAIRS, unit_day.pairs),
        "acceptances": (balancing.ACCEPTANCES, unit_day.acceptances),
    }
    return {
        name: dataset_url(dataset, day, bmUnit=bm_unit)
        for name, (dataset, rows) in curves.items()
        if rows.height
    }
