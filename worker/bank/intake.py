"""Stores the lines and returns of a delivery, each once, and keeps a line's payment from being recorded again."""

from collections.abc import Iterator, Sequence
from datetime import date

from adapters import nacha
from adapters.database.bank.pay_runs import PayEntry, PayRuns, RunAction
from adapters.database.bank.statements import BankStatements, Match
from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.exports.wording import counted, return_reason
from adapters.intake.bank.bank_files import BankFiles
from domain.billing.bank_lines import AchReturn, BankStatement, already_known
from domain.inputs.rows import Payment, Table
from domain.inputs.versions import Version
from domain.money import dollars
from worker.accounts.group_payments import GroupPayments
from worker.bank.bank_book import NEAR, BankBook
from worker.bank.matching import void_payments


def store_bank_files(books: Books, delivery: int, files: BankFiles) -> list[str]:
    """Returns what the sender should be told."""
    store, seen, repeats = books.open(BankStatements), dict[int, None](), 0
    for statement in files.statements:
        known, new = _store_lines(store, statement)
        seen |= dict.fromkeys([*known, *new])
        repeats += len(known)
    store.add_sightings(delivery, seen)
    store.add_balances(
        delivery, ((s.account, day, cents) for s in files.statements for day, cents in s.balances.items())
    )
    told = [f"{counted(repeats, 'line')} of the bank's had come before. Each counts once."] if repeats else []
    return [*told, *_store_returns(books, delivery, files.returns)]


def _store_lines(store: BankStatements, statement: BankStatement) -> tuple[list[int], Sequence[int]]:
    days = [line.day for line in statement.lines]
    known = already_known(statement.lines, store.ever_between(min(days), max(days))) if days else {}
    return list(known.values()), store.add_lines([line for at, line in enumerate(statement.lines) if at not in known])


def _store_returns(books: Books, delivery: int, returns: Sequence[AchReturn]) -> Iterator[str]:
    if not returns:
        return
    store, found = books.open(PayRuns), dict[int, tuple[int, str, date]]()
    sent = [entry for run in store.all().values() if RunAction.FETCH in run.events for entry in run.entries]
    known = store.returns()
    for each in returns:
        entry = _entry_of(each, sent)
        if entry is None:
            yield f"{each.file}, row {each.row}: this return is of no pay run's, and changes nothing."
            continue
        said = f"{dollars(each.amount)} for {entry.payout.invoice} came back: {return_reason(each.code)}."
        if entry.id not in known and entry.id not in found:
            books.open(Outbox).add(Severity.WARNING, f"A payment of pay run {entry.run} was returned", said)
        found[entry.id] = entry.id, each.code, each.day
        yield f"{said} That was known already." if entry.id in known else said
    store.add_returns(delivery, list(found.values()))


def _entry_of(returned: AchReturn, sent: Sequence[PayEntry]) -> PayEntry | None:
    """A bank may give its own trace numbers, so the identification goes first."""
    alike = [entry for entry in sent if entry.payout.amount == returned.amount]
    named = (entry for entry in alike if nacha.identification(entry.id) == returned.identification.upper())
    traced = (e for e in alike if not returned.identification and returned.trace.endswith(nacha.trace_ending(e.id)))
    return next(named, None) or next(traced, None)


def set_aside_twins(books: Books, delivered: Sequence[Version], actor: str) -> dict[Version, str]:
    """Voids each new payment that the bank's files have already made, and says so. Each stands in for one at most."""
    versions = [version for version in delivered if version.table is Table.PAYMENTS and not version.again]
    if not versions or not books.open(BankStatements).exist():
        return {}
    book, told = BankBook(books.reread()), {}
    made, payee = dict[int, list[tuple[str, Payment]]](), book.accounts.membership().payee
    taken = {part.payment for line in book.lines for part in book.parts(line) if part.twin}
    for digest, payment in book.payments.items():
        if (payment.bank_line or payment.returns) and digest not in taken:
            made.setdefault(payment.cents, []).append((digest, payment))
    groups = GroupPayments(book.accounts, {})
    for version in (v for v in versions if book.accounts.payments.numbers[v.digest] == v.id):
        new = book.payments[version.digest]
        for digest, payment in sorted(made.get(new.cents, ()), key=lambda each: abs(each[1].date - new.date)):
            members = quoted.party.members if (quoted := groups.quoted(payment)) else (payment.carrier,)
            if abs(payment.date - new.date) <= NEAR and payee(new.carrier) in map(payee, members):
                made[new.cents].remove((digest, payment))
                _note_twin(book, digest, version.digest, actor)
                told[version] = (
                    f"{new.source}: payment {new.reference} is not booked, since the bank has already shown "
                    f"it, as {payment.reference}. If it is another, send it with --again."
                )
                break
    return told


def _note_twin(book: BankBook, digest: str, twin: str, actor: str) -> None:
    void_payments(book, [twin], actor, f"it repeats {book.payments[digest].reference}")
    if line := book.lines_by_payment.get(digest):
        old = book.matches[line]
        parts = tuple(part._replace(twin=twin) if part.payment == digest else part for part in old.parts)
        book.matches[line] = Match(line, old.how, parts, actor, old.reason)
        book.books.open(BankStatements).add_matches([book.matches[line]])
