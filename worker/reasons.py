"""The reason that a person gives for a decision, and a note that they write."""

from adapters.errors import WrongCallError
from adapters.intake.faults import printable

LONGEST_REASON = 2000


def checked_reason(reason: str) -> str:
    return _checked(reason, "reason", "Give a reason for the audit log")


def checked_note(text: str, field: str) -> str:
    return _checked(text, field, "Write something")


def _checked(typed: str, field: str, advice: str) -> str:
    text = printable(" ".join(typed.split()))
    if not 0 < len(text) <= LONGEST_REASON:
        raise WrongCallError(f"{advice}, of up to {LONGEST_REASON:,} characters.", field)
    return text
