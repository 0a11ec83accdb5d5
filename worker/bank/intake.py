"""Stores the lines and returns of a delivery, each once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from adapters import nacha
from adapters.database.bank.pay_runs import PayEntry, PayRuns, RunAction
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.exports.wording import counted, return_reason
from adapters.intake.bank.bank_files import BankFiles
from adapters.intake.faults import Fault
from domain.billing.bank_lines import AchReturn, BankLine, BankStatement, added_words, already_known, same_account
from domain.money import dollars


def correction_faults(books: Books, files: BankFiles) -> list[Fault]:
    """A correction cannot take back a line, so it must not be added to the day that it corrects."""
    advice = "Withdraw the statement that it corrects, and deliver this again"
    return [
        Fault(f"corrects {statement.whole_day}, and leaves out {_named(lines)}. {advice}", statement.file)
        for statement, lines in (_left_out(books, files) if any(s.is_correction for s in files.statements) else ())
        if statement.is_correction
    ]


def store_bank_files(books: Books, delivery: int, files: BankFiles) -> list[str]:
    """Returns what the sender should be told."""
    told = [
        f"{statement.file} leaves out {_named(lines)}, which still counts. If that was wrong, withdraw it."
        for statement, lines in _left_out(books, files)
    ]
    store, seen, repeats = books.open(BankStatements), dict[int, str](), 0
    for statement in files.statements:
        known, new = _store_lines(store, statement)
        seen |= {line: seen.get(line) or known.get(line, "") for line in (*known, *new)}
        repeats += len(known)
    store.add_sightings(delivery, seen)
    store.add_balances(
        delivery, ((s.account, day, cents) for s in files.statements for day, cents in s.balances.items())
    )
    told += [f"{counted(repeats, 'line')} of the bank's had come before. Each counts once."] if repeats else []
    return [*told, *_store_returns(books, delivery, files.returns)]


def _left_out(books: Books, files: BankFiles) -> Iterator[tuple[BankStatement, list[BankLine]]]:
    """For each statement of a whole day, the lines that another file gave for that day and it lacks."""
    days, known = [each.whole_day for each in files.statements if each.whole_day], defaultdict(list)
    for line in books.open(BankStatements).lines(min(days), max(days)).values() if days else ():
        known[line.day].append(line)
    for statement in files.statements:
        if day := statement.whole_day:
            earlier = dict(enumerate(line for line in known[day] if same_account(line.account, statement.account)))
            repeated = already_known(statement.lines, earlier)
            lacking = (line for at, line in earlier.items() if at not in repeated.values())
            if lines := [line for line in lacking if statement.is_correction or line.file != statement.file]:
                yield statement, lines
            known[day] += [line for at, line in enumerate(statement.lines) if at not in repeated]


def _named(lines: Sequence[BankLine]) -> str:
    first = f"the {dollars(lines[0].amount)} of {lines[0].day} in {lines[0].file}, row {lines[0].row}"
    return first if len(lines) == 1 else f"{first}, and {len(lines) - 1} more"


def _store_lines(store: BankStatements, statement: BankStatement) -> tuple[dict[int, str], Sequence[int]]:
    lines, days = statement.lines, [line.day for line in statement.lines]
    stored = store.ever_between(min(days), max(days)) if days else {}
    known = already_known(lines, stored)
    repeats = {number: added_words(lines[at], stored[number]) for at, number in known.items()}
    return repeats, store.add_lines([line for at, line in enumerate(lines) if at not in known])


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
