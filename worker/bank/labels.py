"""An account has one identity, however a file labels it."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from adapters.database.bank.counted_lines import CountedLines, LineDoubt, LineDoubts, Repeat
from adapters.database.bank.labels import BankLabels, Label
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.database.operations.audit import BY_ITSELF, SYSTEM, AuditLog
from adapters.errors import NotFoundError, see_report
from domain.bank.lines import BankStatement, same_account
from domain.bank.repeats import LookAlikes

Labels = Mapping[str, Label]


def learn_labels(books: Books, statements: Sequence[BankStatement]) -> Labels:
    """Stores each new label, with its account if that is sure. Returns all of them."""
    store, by_file = books.open(BankLabels), defaultdict[str, dict[str, None]](dict)
    for statement in statements:
        by_file[statement.file][statement.account] = None
    known = store.all()
    for in_file in by_file.values():
        for label in in_file:
            if label not in known:
                learnt = _learnt(label, known, in_file, books.settings.bank_accounts)
                store.add(learnt)
                known |= {each.label: each for each in learnt}
    return known


def _learnt(label: str, known: Labels, in_file: Collection[str], in_settings: Collection[str]) -> list[Label]:
    """The labels of one file are of different accounts, and so are those that the setting lists."""
    distinct = {*in_file, *(in_settings if label in in_settings else ())}
    other_accounts = {known[each].account for each in distinct if each in known}
    rivals = {each.account for each in known.values()} - other_accounts
    # A masked label that also fits one of the others could be either.
    unique = (each for each in known.values() if not any(same_account(each.label, at) for at in distinct - {label, ""}))
    alike = {each.account for each in unique if _is_written_as(each, label, known)} & rivals
    if not rivals:
        return [Label(label, label, SYSTEM)]
    if len(alike) == 1:
        return [Label(label, alike.pop(), SYSTEM)]
    if rivals == {""} and len(in_file) == 1:  # The pool's only account has had no label until now.
        return [Label(label, label, SYSTEM), Label("", label, SYSTEM)]
    return [Label(label, label, SYSTEM, is_sure=False)]


def _is_written_as(stored: Label, label: str, known: Labels) -> bool:
    """A masked label fits many numbers, so every other spelling of it that its account has must fit too."""
    own = (each.label for each in known.values() if each.label and each.account == stored.account)
    spellings = (each for each in own if same_account(each, stored.label))
    return bool(stored.label) and all(same_account(each, label) for each in spellings)


def are_one_account(labels: Labels, one: str, other: str) -> bool:
    return labels[one].account == labels[other].account


def may_be_one_account(labels: Labels, one: str, other: str) -> bool:
    """A download that gives no label may be of any account, whichever the last such one was of."""
    accounts = (labels[labels[label].account] for label in (one, other))
    return are_one_account(labels, one, other) or not (one and other and all(account.is_sure for account in accounts))


def unsure_labels(books: Books) -> list[str]:
    unsure = (each.label for each in books.open(BankLabels).all().values() if not each.is_sure)
    return [label for label in unsure if books.open(BankStatements).has_label(label)]


def shown_label(label: str) -> str:
    return label or "the account with no label"


def identify(books: Books, label: str, same_as: str | None, actor: str) -> None:
    """Say that a label means the account that another does, or with None that it is an account of its own."""
    store = books.open(BankLabels)
    known = store.all()
    for field, named in (("label", label), ("same_as", same_as)):
        if named is not None and named not in known:
            raise NotFoundError(f"No statement has had the label {named}.", field, see_report("bank-accounts"))
    account = label if same_as is None else known[same_as].account
    said = "an account of its own" if account == label else f"the same as {shown_label(account)}"
    # Whatever went by this label goes with it. An account that had no label takes this one.
    moving = [label, *(each.label for each in known.values() if each.account == label != each.label)]
    unlabelled = [each.label for each in known.values() if not (account or each.account) and each.label not in moving]
    store.add([Label(each, account or label, actor) for each in (*moving, *unlabelled)])
    _doubt_again(books, known, store.all(), moving)
    books.open(AuditLog).add(actor, "identify", f"bank account {label}".strip(), said)


def _doubt_again(books: Books, before: Labels, now: Labels, moved: Collection[str]) -> None:
    """Two accounts that prove to be one may each have counted the same line."""
    joined = {
        other
        for other in before
        if any(are_one_account(now, label, other) and not may_be_one_account(before, label, other) for label in moved)
    }
    if not joined:
        return
    lines = books.open(BankStatements).numbered(books.open(CountedLines).unmatched())
    theirs = LookAlikes({number: line for number, line in lines.items() if line.account in joined})
    own = ((number, theirs.of(line)) for number, line in lines.items() if line.account in moved)
    books.open(LineDoubts).add([LineDoubt(number, alike, Repeat.ASKED, BY_ITSELF) for number, alike in own if alike])
