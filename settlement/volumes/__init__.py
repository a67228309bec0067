"""Physical notifications, bid-offer pairs and acceptances in; accepted volumes out (BSC Section T3)."""

from settlement.volumes.accepted import Volumes, accept_volumes
from settlement.volumes.actions import build_actions
from settlement.volumes.submissions import integrate_levels, submitted_volumes

__all__ = ["Volumes", "accept_volumes", "build_actions", "integrate_levels", "submitted_volumes"]
