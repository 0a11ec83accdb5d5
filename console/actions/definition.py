"""What an action is. Its command, its route and its forms all follow from one of these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Generic, NamedTuple, Self, TypeVar, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.json_schema import SkipJsonSchema

from adapters.database.books import Books
from adapters.errors import Problem, WrongCallError
from adapters.intake.files.delivered_files import DeliveredFiles
from console.actions.fields import Confidential, mark_of
from worker.identity.access import Principal
from worker.identity.people import Role
from worker.installation import Installation
from worker.previews.effect import Effect

Value = TypeVar("Value")
Unpublished = Annotated[Value, SkipJsonSchema()]  # For the terminal and the pages. The API leaves it out.


class Secret:
    """Marks a part of a result that a preview must not give away."""


class Call(NamedTuple):
    """Who asks, and on what terms."""

    caller: Principal
    key: str = ""  # The same key gives the first result, and does nothing.
    expect: str = ""  # Stands for the figures that the caller saw.
    is_preview: bool = False
    credential: str = ""  # The caller's token or session.
    site: str = ""  # The address at which the caller reached the console.

    @property
    def actor(self) -> str:
        return self.caller.name


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    @classmethod
    def read(cls, values: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as invalid:
            raise WrongCallError.of_several([_problem(error) for error in invalid.errors()]) from None

    def prepare(self, installation: Installation, call: Call) -> None:
        """For slow work that needs no lock, such as reading files."""


class Preview(BaseModel):
    expect: str = Field(description="Send this with the request, and it is refused if these figures have changed")
    effect: Effect


class Result(BaseModel):
    model_config = ConfigDict(
        defer_build=True,
        json_schema_serialization_defaults_required=True,
        ser_json_bytes="base64",
        val_json_bytes="base64",
    )

    preview: Preview | None = Field(
        None, description="Only in a dry run, of which nothing is stored", exclude_if=lambda preview: preview is None
    )

    @property
    def previewed(self) -> Preview:
        """For a caller that asked for a dry run."""
        if self.preview is None:
            raise TypeError("this is the result of no dry run")
        return self.preview

    def caught_up(self, books: Books) -> Self:
        """For a result that tells of what followed from the change, such as the run that it started."""
        return self

    def said(self) -> str:
        """What was done, in a sentence."""
        return ""

    def cautions(self) -> list[str]:
        """What the caller may not expect."""
        return []

    def without_secrets(self) -> Self:
        fields = type(self).model_fields.items()
        return self.model_copy(update={name: each.default for name, each in fields if Secret in each.metadata})

    @classmethod
    def api_schema(cls) -> Any:
        return cls

    def for_api(self) -> Any:
        fields = type(self).model_fields.items()
        left_out = {name for name, each in fields if any(type(mark) is SkipJsonSchema for mark in each.metadata)}
        return self.model_dump(mode="json", exclude=left_out)

    @property
    def is_rejected(self) -> bool:
        """Whether the request was stored only as a record of its faults."""
        return False


class Done(Result):
    message: str
    warnings: list[str] = Field(default_factory=list)

    def cautions(self) -> list[str]:
        return self.warnings

    def said(self) -> str:
        return self.message


class Download(Result):
    name: str
    advice: str
    warnings: list[str] = Field(default_factory=list)
    content: Annotated[bytes, Secret] = b""

    def cautions(self) -> list[str]:
        return self.warnings


class DownloadRequest(Request):
    @property
    def file_name(self) -> str:
        raise NotImplementedError


Asked = TypeVar("Asked", bound=Request)
Answered = TypeVar("Answered", bound=Result)


@dataclass(frozen=True, eq=False)
class Action(Generic[Asked, Answered]):
    """`figures` and `check` are also given a form's request before it is filled in, so they read only its subject."""

    name: str  # The command's words.
    route: str  # Under /api/v1.
    role: Role
    handler: Callable[[Books, Asked, Call], Answered]
    request: type[Asked]
    result: type[Answered]
    example: Mapping[str, Any] = field(default_factory=dict)  # For the API's document. A test also executes it.
    # What a person is shown before deciding. Without this, it is the action's preview.
    figures: Callable[[Books, Asked], object] | None = None
    # Refuses what cannot be done now, whatever is typed. A page shows its reason in place of the button.
    check: Callable[[Books, Asked, Call], object] | None = None
    status: int = 200
    members_too: bool = False  # A member may ask as well. The handler must keep it to its own carriers.
    only_reads: bool = False
    needs_person: bool = False  # It is one of two people's parts, so a token must act as a user.
    queues_work: bool = False  # Its command then waits for the workers.
    ignores_stray_options: bool = False  # In its route's query, as it did when it was first released.
    asks_first: bool = False  # At a terminal, it shows any cautions and asks before it goes on.
    catches_up_first: bool = False  # It stores figures for good, so nothing may be left to book.

    @property
    def roles_in_words(self) -> str:
        return f"{self.role}, or member" if self.members_too else self.role

    def is_open_to(self, caller: Principal) -> bool:
        return caller.has_role(self.role) or (self.members_too and caller.is_member)

    @property
    def holds_a_secret(self) -> bool:
        is_asked = any(mark_of(each, Confidential) for each in self.request.model_fields.values())
        return is_asked or any(Secret in each.metadata for each in self.result.model_fields.values())

    @property
    def file_fields(self) -> list[str]:
        return [name for name, each in self.request.model_fields.items() if each.annotation is DeliveredFiles]

    @property
    def about(self) -> str:
        return " ".join((self.handler.__doc__ or "").partition("\n\n")[0].split())


def action(
    name: str, route: str, role: Role, **declared: Any
) -> Callable[[Callable[[Books, Asked, Call], Answered]], Action[Asked, Answered]]:
    """The handler's annotations give the request and the result, and its docstring says what the action does."""

    def declare(handler: Callable[[Books, Asked, Call], Answered]) -> Action[Asked, Answered]:
        hints = get_type_hints(handler)
        return Action(name, route, role, handler, hints["request"], hints["return"], **declared)

    return declare


def _problem(error: Mapping[str, Any]) -> Problem:
    """Pydantic's own words never repeat what was typed, which may be a password."""
    wordings = {"missing": "It is needed", "extra_forbidden": "There is no such option"}
    cause = wordings.get(error["type"], error["msg"].removeprefix("Value error, ").replace("Input should", "It should"))
    return Problem(f"{cause.rstrip('.')}.", ".".join(map(str, error["loc"])))
