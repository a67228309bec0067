"""What a warning is, and whether it issues, updates or cancels."""

import re
from enum import StrEnum

from reporting.notices.reading.moments import STAMP
from reporting.notices.reading.text import pattern


class Kind(StrEnum):
    """The gravest first."""

    DEMAND_CONTROL_IMMINENT = "demand-control-imminent"
    HIGH_RISK = "high-risk"
    EMERGENCY_INSTRUCTION = "emergency-instruction"
    MARGIN = "margin"
    CAPACITY_MARKET = "capacity-market"
    NEGATIVE_RESERVE = "negative-reserve"
    LOCAL_NEGATIVE_RESERVE = "local-negative-reserve"
    SYSTEM_DISTURBANCE = "system-disturbance"
    EMERGENCY_ASSISTANCE = "emergency-assistance"
    OTHER = "other"


class Act(StrEnum):
    ISSUE = "issue"
    UPDATE = "update"
    CANCELLATION = "cancellation"


KIND_LABELS = {
    Kind.DEMAND_CONTROL_IMMINENT: "Demand control imminent",
    Kind.HIGH_RISK: "High risk of demand reduction",
    Kind.EMERGENCY_INSTRUCTION: "Emergency Instruction",
    Kind.MARGIN: "Margin notice",
    Kind.CAPACITY_MARKET: "Capacity Market notice",
    Kind.NEGATIVE_RESERVE: "Negative reserve (NRAPM)",
    Kind.LOCAL_NEGATIVE_RESERVE: "Localised negative reserve (NRAPM)",
    Kind.SYSTEM_DISTURBANCE: "Risk of system disturbance",
    Kind.EMERGENCY_ASSISTANCE: "Emergency Assistance",
    Kind.OTHER: "Other",
}

_NAMES = {
    Kind.DEMAND_CONTROL_IMMINENT: "demand (?:control|reduction) imminent|DRI|DCI",
    Kind.HIGH_RISK: "high risk of demand (?:reduction|control)|HRDR",
    Kind.EMERGENCY_INSTRUCTION: "emergency instruct(?:ions?|ed)",
    Kind.MARGIN: "(?:electricity )?margin notice|(?:inadequate|insufficient) system margin|NISM|EMN",
    Kind.CAPACITY_MARKET: "(?:electricity )?capacity market (?:notice|warning)|CMN",
    Kind.NEGATIVE_RESERVE: "negative reserve(?: active power margin)?|NRAPM",
    Kind.SYSTEM_DISTURBANCE: "risk of system disturbance",
    Kind.EMERGENCY_ASSISTANCE: "emergency assistance",
}
_ANY_NAME = "|".join(_NAMES.values())
_NAME_PATTERNS = {kind: pattern(rf"\b(?:{names})\b") for kind, names in _NAMES.items()}

CANCELLED = "(?:cancell?ed|withdrawn|lifted|rescinded|revoked|ceased|ended|terminated)"
# A name counts as a heading, or beside a verb that makes it news. One that is only mentioned does not.
_HEADING_WORDS = (
    "(?:a|an|the|of|notice|notification|warning|system|GB|transmission|national|grid|energy|operator|NESO|ESO"
    "|NGESO|NGC|NGET|electricity|issue|updated?|revised|cancellation|inadequate|insufficient|locali[sz]ed)"
)
_ANNOUNCED_BEFORE = pattern(
    r"\b(?:(?:notification|notice|cancellation|withdrawal|update) (?:of|to)|(?:^|(?<=\n))end of|released from"
    r"|issued [^.\n]{1,60}? with|(?:has|have) been(?= \Z)"
    rf"|issued|gave|given|updated|cancels|{CANCELLED}) (?:(?:its|{_HEADING_WORDS})\W{{1,3}}){{0,12}}\Z"
)
_OPENS_A_SENTENCE = pattern(rf"(?:^|\n|[.:-] )(?:{_HEADING_WORDS}\W{{1,3}}){{0,12}}\Z")
_ENDS_A_HEADING = pattern(
    r"(?: ?\([a-z]+\))?(?: (?:warning|notice))?(?:\.?(?:\n|\Z)| ?[:-]|\. "
    r"| (?:for|from|in|to)\b(?![^.\n]*\b(?:will|may(?! \d)|can|shall|should|must|are)\b))"
)
_ANNOUNCED_AFTER = pattern(
    rf"(?:[^.]|\.\d){{0,160}}?\b(?:(?:has|have) (?:now )?(?:been )?|(?:was|were|is) (?:now |hereby )?)"
    rf"(?:issued|given|agreed|updated|in force|{CANCELLED})\b"
    rf"|(?: (?:warning|notice))? (?:issued|currently active|update|cancellation|{CANCELLED})\b"
)
_DENIED = pattern(r"\b(?:no|not|never|if|any|should|unless|whether|may|might|could|will)\b[^.\n]{0,40}\Z")
_DRILL = pattern(
    r"\bthis is (?:only )?(?:a test|an exercise)\b|\btest(?: message| only|\W{1,3}test)\b|\bexercise only\b"
    rf"|\A\W*(?:test|exercise)(?:\n| ?[:*\])-])|\b(?:{_ANY_NAME})[\x20(-]{{1,3}}(?:test|exercise|drill)\b"
)
_LOCAL = pattern(r"\blocali[sz]ed\b")

_CANCELLATION = pattern(
    rf"\b(?:(?:has|have) (?:now )?(?:been )?|(?:was|were|is|are) (?:now |hereby )?){CANCELLED}\b"
    rf"|\b(?:{_ANY_NAME})(?: warning| notice)?\W{{1,3}}(?:cancellation|{CANCELLED})\b"
    rf"|\b(?:notification|notice) (?:of )?(?:\w+ ){{0,4}}cancellation\b|(?:^|\n)cancell(?:ation|ed)\b"
    rf"|\b(?:cancellation of|cancels|{CANCELLED}) (?:the |its |an? )?(?:{_ANY_NAME})\b"
    r"|\bno longer (?:in force|applies)\b"
    r"|(?:(?:^|\n)end of|\b(?:been|was|were|is|are) released from) (?:the |its |an )?emergency instruction"
    rf"|\bemergency instructions? (?:(?!\b(?:be|until|unless)\b)[^.\n]){{0,80}}?\b{CANCELLED} (?:at|on)\b"
)
_GIVES_AN_INSTRUCTION = pattern(
    r"\b(?:issued|given|gave) (?:an )?emergency instruction"
    r"|\bemergency instructions? (?:has been|have been|was|were) (?:issued|given)"
)
_CANCELS_THAT_INSTRUCTION = pattern(
    rf"\b(?:instructions?|it|this|they|these|which|and)(?: (?:has|have|was|were|is|are|now|been|since))*"
    rf" (?:{CANCELLED}|no longer)\b"
    rf"|\b(?:the|this|that) (?:emergency )?instruction"
    rf"(?:(?!\b(?:as|because|after)\b)[^\n]){{0,80}}?{CANCELLED}"
    rf"|\b(?:{CANCELLED}|cancels|cancellation of|end of) (?:the |this |that |its )?(?:emergency )?instruction"
    r"|\binstruction\W{1,3}cancellation|(?:^|\n)(?:notification (?:of )?)?cancell"
)
_UPDATE = pattern(
    r"\b(?:has|have) (?:now )?been (?:updated|revised|extended|amended|re-?issued)\b"
    r"|(?:^|\n)(?:update|revised)"
    rf"|\b(?:{_ANY_NAME})(?: warning| notice)?\W{{1,3}}update"
    rf"|\b(?:updated|revised) (?:the )?(?:{_ANY_NAME})\b"
    r"|\bthis (?:\w+ )?(?:updates|replaces|supersedes)\b|\b(?:an|of|notification) update (?:to|of)\b"
)
_CONDITION = pattern(r"\b(?:until|unless|if|when|once|before|no|not)\b[^.\n]{0,60}\Z")
_STAMP = pattern(STAMP)


def read_kind(warning_type: str, statement: str) -> Kind:
    if _DRILL.search(statement):
        return Kind.OTHER
    typed = (kind for kind, name in _NAME_PATTERNS.items() if name.search(warning_type.replace("_", " ")))
    kind = next(typed, None) or _first_announced(statement)
    if kind is Kind.NEGATIVE_RESERVE and _LOCAL.search(f"{warning_type} {statement}"):
        return Kind.LOCAL_NEGATIVE_RESERVE
    return kind


def read_act(kind: Kind, warning_type: str, statement: str) -> Act:
    if kind is Kind.OTHER and "cancel" not in f"{warning_type} {statement}".lower():
        return Act.ISSUE  # what has ended or been revised may be anything
    if "CANCEL" in warning_type.upper() or _is_cancellation(statement):
        return Act.CANCELLATION
    return Act.UPDATE if "UPDATE" in warning_type.upper() or _is_stated(_UPDATE, statement) else Act.ISSUE


def _is_cancellation(statement: str) -> bool:
    """An instruction may give as its reason that something else, such as a circuit, has been withdrawn."""
    if _GIVES_AN_INSTRUCTION.search(statement) and not _is_stated(_CANCELS_THAT_INSTRUCTION, statement):
        return False
    return _is_stated(_CANCELLATION, statement)


def _first_announced(statement: str) -> Kind:
    announced = [
        (match.start(), kind)
        for kind, name in _NAME_PATTERNS.items()
        for match in name.finditer(statement)
        if _is_announced(match)
    ]
    return min(announced)[1] if announced else Kind.OTHER


def _is_announced(name: re.Match[str]) -> bool:
    before, after = _leading_up_to(name), name.string[name.end() :]
    if _DENIED.search(before):
        return False
    is_heading = _OPENS_A_SENTENCE.search(before) and _ENDS_A_HEADING.match(after)
    return bool(is_heading or _ANNOUNCED_BEFORE.search(before) or _ANNOUNCED_AFTER.match(after))


def _is_stated(wording: re.Pattern[str], statement: str) -> bool:
    """As a fact: "until it is cancelled" cancels nothing."""
    return any(not _CONDITION.search(_leading_up_to(match)) for match in wording.finditer(statement))


def _leading_up_to(match: re.Match[str]) -> str:
    """Without its dates, in which May is no verb."""
    return _STAMP.sub("then", match.string[max(match.start() - 200, 0) : match.start()])
