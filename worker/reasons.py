"""The reason that a person gives for a decision."""

from adapters.errors import WrongCallError
from adapters.intake.faults import printable

LONGEST_REASON = 2000


def checked_reason(reason: str) -> str:
    text = printable(" ".join(reason.split()))
    if not 0 < len(text) <= LONGEST_REASON:
        raise WrongCallError(f"Give a reason for the audit log, of up to {LONGEST_REASON:,} characters.", "reason")
    return text
