"""Something that needs a person, or that is under way."""

from dataclasses import dataclass

from domain.quarter import Quarter


@dataclass(frozen=True)
class AttentionItem:
    state: str
    subject: str
    reasons: list[str]
    next_step: str
    run: int | None = None
    delivery: int | None = None
    quarter: Quarter | None = None  # For a closed quarter's exports.
    command: str = ""  # What takes the next step at a terminal, after `quarterday`.
    page: str = ""  # Where the console deals with it, if none of those three says.

    @property
    def is_unhealthy(self) -> bool:
        return self.state in ("failed", "stalled")
