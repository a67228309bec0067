"""The steps of P172's process, and who may take each."""

from dataclasses import dataclass
from enum import StrEnum


class Role(StrEnum):
    """Each is the name of a group."""

    SYSTEM_OPERATOR = "System operator"
    PANEL = "Panel"
    SETTLEMENT_ADMINISTRATOR = "Settlement administrator"


@dataclass(frozen=True)
class Step:
    name: str  # also the codename of its permission
    label: str
    role: Role

    @property
    def permission(self) -> str:
        return f"notices.{self.name}"


ANNOUNCE = Step("announce", "Announce the instruction", Role.SYSTEM_OPERATOR)
ENTER_ACCEPTANCE = Step("enter_acceptance", "Enter the acceptance", Role.SYSTEM_OPERATOR)
CLASSIFY = Step("classify", "Class the instruction", Role.SYSTEM_OPERATOR)
PUBLISH_DETAILS = Step("publish_details", "Publish the second notice", Role.SYSTEM_OPERATOR)
CONFIRM_REPLACEMENTS = Step("confirm_replacements", "Confirm the replacements", Role.PANEL)
DRY_RUN = Step("dry_run", "Do the dry run", Role.SETTLEMENT_ADMINISTRATOR)
CONFIRM = Step("confirm", "Confirm the correction", Role.SETTLEMENT_ADMINISTRATOR)
SETTLE_AGAIN = Step("settle_again", "Settle again", Role.SETTLEMENT_ADMINISTRATOR)

STEPS = [
    ANNOUNCE,
    ENTER_ACCEPTANCE,
    CLASSIFY,
    PUBLISH_DETAILS,
    CONFIRM_REPLACEMENTS,
    DRY_RUN,
    CONFIRM,
    SETTLE_AGAIN,
]
STEPS_BY_NAME = {step.name: step for step in STEPS}
