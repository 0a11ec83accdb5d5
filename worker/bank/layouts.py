"""Remembers how each of the bank's downloads is read. A change never touches the lines that are already stored."""

from collections.abc import Sequence

from adapters.database.bank.layouts import BankLayouts, StoredLayout
from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from adapters.errors import NotFoundError, WrongCallError, see_report
from adapters.intake.bank.downloads.layout import SIGNS_IN_WORDS, BankLayout, LayoutAnswer, Role, fault_in
from adapters.intake.bank.downloads.reading import Reading
from domain.money import dollars

_MOST_NAMED = 20  # Columns, in a notice.


def store_layouts(books: Books, downloads: Sequence[Reading], actor: str) -> list[str]:
    """Returns what the sender should be told."""
    store, told = books.open(BankLayouts), []
    for download in downloads:
        before, layout = store.all().get(download.layout.key), download.layout
        # A person may have answered while the file was being read.
        is_overtaken = before is not None and before.layout.is_answered and not layout.is_answered
        if not is_overtaken and (before is None or before.layout != layout):
            number = _store(books, layout, actor)
            remembered = f"{download.file}: is read by layout {number}, which is now remembered."
            told.append(f"{remembered} {described(layout)} {_totals(download)}")
    return told


def _totals(download: Reading) -> str:
    amounts = [line.cents for statement in download.statements for line in statement.lines]
    received, paid = sum(cents for cents in amounts if cents > 0), -sum(cents for cents in amounts if cents < 0)
    return f"This file has {dollars(received)} in and {dollars(paid)} out."


def layout_numbered(books: Books, number: int) -> StoredLayout:
    for stored in books.open(BankLayouts).all().values():
        if stored.number == number:
            return stored
    raise NotFoundError(f"There is no layout {number}.", "layout", see_report("bank-layouts"))


def change_layout(books: Books, number: int, answer: LayoutAnswer, actor: str) -> BankLayout:
    before = layout_numbered(books, number).layout
    if not answer.is_given:
        raise WrongCallError("Give its columns, its signs or the meaning of a word.")
    if answer.roles and len(answer.roles) != len(before.roles):
        raise WrongCallError(f"It has {len(before.roles)} columns, and {len(answer.roles)} are given.", "columns")
    layout = before.with_answer(answer)
    if fault := fault_in(layout.roles):
        raise WrongCallError(f"{fault}.", "columns")
    if layout != before:
        _store(books, layout, actor)
    return layout


def described(layout: BankLayout) -> str:
    used = [f"{layout.name_of(at)} is {role}" for at, role in enumerate(layout.roles) if role is not Role.OTHER]
    words = [f'"{word}" means {meaning}' for word, meaning in layout.words.items()]
    signs = (
        f"Its signs are {layout.signs}: {SIGNS_IN_WORDS[layout.signs]}."
        if layout.signs
        else "No file has shown its signs yet."
    )
    return f"{'; '.join([*used[:_MOST_NAMED], *words[:_MOST_NAMED]])}. {signs}"


def _store(books: Books, layout: BankLayout, actor: str) -> int:
    store = books.open(BankLayouts)
    store.add(layout, actor)
    number = store.all()[layout.key].number
    action = "set bank layout" if layout.is_answered else "learn bank layout"
    books.open(AuditLog).add(actor, action, f"bank layout {number}", described(layout)[:2000])
    return number
