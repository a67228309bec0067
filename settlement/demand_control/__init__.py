"""Demand control events, each period's volume of them, and P138's sharing of it among suppliers."""

from settlement.demand_control.events import Event, Stage, list_events
from settlement.demand_control.inputs import ENTERED_EVENTS, ESTIMATES, PUBLISHED_INSTRUCTIONS
from settlement.demand_control.shares import share_among_suppliers
from settlement.demand_control.volumes import period_volumes

__all__ = [
    "ENTERED_EVENTS",
    "ESTIMATES",
    "PUBLISHED_INSTRUCTIONS",
    "Event",
    "Stage",
    "list_events",
    "period_volumes",
    "share_among_suppliers",
]
