"""Saying how the bank's downloads are read."""

from datetime import date
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, Field

from adapters.database.books import Books
from adapters.intake.bank.downloads.layout import LayoutAnswer, Meaning, Role, Signs
from adapters.intake.bank.downloads.reading import Reading
from console.actions.definition import Call, Done, Request, action
from console.actions.fields import Argument, Flag, Number
from domain.money import fixed_point
from worker.bank import layouts
from worker.identity import people


def _roles(typed: Any) -> Any:
    """One text with commas, or a list, in which any entry may hold several."""
    entries = [typed] if isinstance(typed, str) else typed
    if not (isinstance(entries, list) and all(isinstance(entry, str) for entry in entries)):
        return typed
    return [role.strip().lower() for entry in entries if entry.strip() for role in entry.split(",")]


def _words(typed: Any) -> Any:
    """The command line gives each as WORD=MEANING. A word may itself have an equals sign."""
    if not isinstance(typed, list):
        return typed
    if not all(isinstance(each, str) and "=" in each for each in typed):
        raise ValueError("Write each as WORD=MEANING")
    return {word: meaning.strip().lower() for word, _, meaning in (each.rpartition("=") for each in typed)}


class AboutLayout(Request):
    columns: Annotated[list[Role], BeforeValidator(_roles)] = Field(
        [], description=f"For a bank's table, what each column is, in order and with commas: {', '.join(Role)}."
    )
    signs: Annotated[Signs | None, BeforeValidator(lambda signs: signs or None)] = Field(
        None, description=f"For a bank's table, which way its signs go: {', '.join(Signs)}."
    )
    words: Annotated[dict[str, Meaning], BeforeValidator(_words), Flag("--word")] = Field(
        {}, description=f"For a bank's table, WORD=MEANING, where that is one of {', '.join(Meaning)}. Repeat it."
    )

    @property
    def answer(self) -> LayoutAnswer:
        return LayoutAnswer(self.columns, self.signs, self.words)


class ColumnOut(BaseModel):
    heading: str
    example: str
    role: Role


class SampleOut(BaseModel):
    row: int
    date: date
    direction: str = Field(description="received or paid. Blank if that is not known")
    amount: str
    text: str


class LayoutOut(BaseModel):
    """How a bank's table is read. If `is_asked`, it is only proposed."""

    file: str
    is_asked: bool
    columns: list[ColumnOut]
    signs: Signs | None
    words: dict[str, Meaning]
    samples: list[SampleOut]

    @classmethod
    def of(cls, download: Reading) -> Self:
        layout = download.layout
        columns = enumerate(zip(download.examples, layout.roles, strict=True))
        return cls(
            file=download.file,
            is_asked=download.question is not None,
            columns=[ColumnOut(heading=layout.name_of(at), example=cell, role=role) for at, (cell, role) in columns],
            signs=layout.signs,
            words=dict(layout.words),
            samples=[
                SampleOut(
                    row=each.row,
                    date=each.day,
                    direction=each.direction or "",
                    amount=fixed_point(each.amount, 2),
                    text=each.text,
                )
                for each in download.samples
            ],
        )


class ChangingLayout(AboutLayout):
    layout: Annotated[Number, Argument] = Field(description="The layout's number.")


@action(
    "bank-layout set",
    "/bank-layouts/{layout}",
    people.Role.OPERATOR,
    figures=lambda books, request: layouts.layout_numbered(books, request.layout),
    example={"layout": 1, "words": {"in review": "pending"}},
)
def set_layout(books: Books, request: ChangingLayout, call: Call) -> Done:
    """Change how later downloads with this layout are read. Lines that are stored stay as they are."""
    layout = layouts.change_layout(books, request.layout, request.answer, call.actor)
    return Done(message=f"Layout {request.layout} is saved. {layouts.described(layout)}")
