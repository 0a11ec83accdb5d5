"""Refusals: failures that a user can act on. Each is a value, which every front end puts into its own words."""

import re
from collections.abc import Sequence
from typing import NamedTuple, Self


class Problem(NamedTuple):
    cause: str
    field: str = ""  # Of the request, if one is at fault. A part of a list is named like `parts.0.amount`.

    def __str__(self) -> str:
        return f"{self.field}: {self.cause}" if self.field else self.cause


class NextStep(NamedTuple):
    text: str  # It names no command and no page, so it suits every front end.
    command: str = ""  # What takes that step at a terminal, after `quarterday`.
    page: str = ""  # Where the console takes it.


class RefusedError(Exception):
    """The request was understood and cannot be carried out."""

    code = "refused"

    def __init__(self, cause: str, field: str = "", next_step: NextStep | None = None) -> None:
        super().__init__(cause)
        self.problems = [Problem(cause, field)]
        self.next_step = next_step

    @classmethod
    def of_several(cls, problems: Sequence[Problem]) -> Self:
        refusal = cls(*problems[0])
        refusal.problems = list(problems)
        return refusal

    def about(self, field: str) -> Self:
        """For a caller that knows which field led to it."""
        self.problems = [Problem(problem.cause, field) for problem in self.problems]
        return self

    @property
    def causes(self) -> str:
        return "\n".join(map(str, self.problems))

    def __str__(self) -> str:
        return f"{self.causes} {self.next_step.text}" if self.next_step else self.causes


class WrongCallError(RefusedError):
    """An argument or a setting is wrong."""

    code = "wrong_call"


class ForbiddenError(RefusedError):
    """This person may not."""

    code = "forbidden"


class NotFoundError(WrongCallError):
    """The request names something that does not exist."""

    code = "not_found"


class StaleError(RefusedError):
    """The figures are no longer those that the caller was shown."""

    code = "stale"


class KeyReusedError(RefusedError):
    """The request's key has already been used for another."""

    code = "key_reused"


def see_report(name: str) -> NextStep:
    """For a request that names something that does not exist."""
    return NextStep(f"The {name} report lists them.", f"report {name}", f"/reports/{name}")


_URL_PASSWORD = re.compile(r"(://[^\s:/@]*:)\S*(@)")
_NAMED_PASSWORD = re.compile(r"(password\s*=\s*)[^\s&]+", re.IGNORECASE)


def redact(text: str) -> str:
    return _NAMED_PASSWORD.sub(r"\1***", _URL_PASSWORD.sub(r"\1***\2", text))


def cause(error: BaseException) -> str:
    """One line that says what went wrong, without SQL, its parameters or a password."""
    root = getattr(error, "orig", None) or error
    text = redact(str(root).strip().partition("\n")[0])
    return text if isinstance(root, RefusedError) else f"{type(root).__name__}: {text}"
