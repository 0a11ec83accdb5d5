"""A BAI2 correction cannot take back a line, so it must not be added to the day that it corrects."""

from collections.abc import Iterator, Mapping, Sequence

from adapters.database.bank.labels import BankLabels
from adapters.database.bank.statements import BankStatements
from adapters.database.bank.whole_days import WholeDay, WholeDays
from adapters.database.books import Books
from adapters.intake.faults import Fault
from domain.bank.lines import BankLine, BankStatement, same_account
from domain.bank.repeats import not_among
from worker.bank.labels import are_one_account
from worker.bank.whole_days import named, whole_days_in

_NOT_YET_STORED = 0
_ADVICE = "Withdraw the statement that it corrects, and deliver this again"


def correction_faults(books: Books, statements: Sequence[BankStatement]) -> list[Fault]:
    delivered, faults = whole_days_in(statements, _NOT_YET_STORED), []
    # A deletion adds no line. What it leaves out is asked about, and the rest of its file goes in.
    for correction in (each for each, lines in delivered.items() if each.is_correction and lines):
        versions = list(_stored_versions(books, correction))
        for other, lines in delivered.items():
            if other.day == correction.day and same_account(other.account, correction.account):
                versions.append(dict(enumerate(lines)))
        if lacking := next(filter(None, (not_among(each, delivered[correction]) for each in versions)), None):
            first, *others = lacking.values()
            more = f", and {len(others)} more" if others else ""
            text = f"corrects {correction.day}, and leaves out {named(first)}{more}. {_ADVICE}"
            faults.append(Fault(text, correction.file.name))
    return faults


def _stored_versions(books: Books, correction: WholeDay) -> Iterator[Mapping[int, BankLine]]:
    """The lines of each statement in force that has the whole of its day."""
    store, labels = books.open(BankStatements), books.open(BankLabels).all()

    def is_its_account(label: str) -> bool:
        """A correction is checked before its own label is learnt."""
        if correction.account in labels:
            return are_one_account(labels, label, correction.account)
        return same_account(label, correction.account)

    lines = store.lines(correction.day, correction.day)
    files = store.files_of(lines)
    for whole in books.open(WholeDays).between(correction.day, correction.day):
        if is_its_account(whole.account):
            yield {at: line for at, line in lines.items() if whole.file in files[at] and is_its_account(line.account)}
