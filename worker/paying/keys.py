"""The key that seals members' bank details, pay runs' files and authenticators: checking it, and changing it."""

from collections.abc import Iterator

from adapters.database.bank.details import BankDetails
from adapters.database.bank.pay_runs import PayRuns
from adapters.database.bank.resealings import Resealings
from adapters.database.books import Books
from adapters.database.operations.access import Access
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import AuditLog
from adapters.errors import RefusedError
from adapters.exports.wording import counted
from adapters.sealing import check_key, seal
from worker.bank.member_details import subject_of
from worker.bank.sealed import open_sealed
from worker.identity.codes import key_subject, key_to_store, opened_key
from worker.paying.pay_runs import file_subject


def reseal(books: Books, actor: str) -> tuple[int, list[str]]:
    """Seals everything again with the first key. Returns how many it sealed, and those that no key opens."""
    keys, newer, lost = books.settings.bank_key, dict[str, str](), list[str]()
    check_key(keys)
    for subject, sealed in dict.fromkeys(_everything(books)):
        try:
            newer[sealed] = seal(keys, subject, open_sealed(books, subject, sealed))
        except RefusedError:
            lost.append(subject)
    authenticators = _reseal_authenticators(books, lost)
    if lost and not (newer or authenticators):
        raise RefusedError("The setting bank_key opens nothing. Give the new key first, and the old one after it.")
    books.open(Resealings).add(newer)
    count = len(newer) + authenticators
    said = f"{counted(count, 'item')} sealed again" + (f", and {len(lost):,} that no key opens" if lost else "")
    books.open(AuditLog).add(actor, "reseal", "bank details", said)
    books.open(Outbox).add(Severity.WARNING, "The bank details were sealed again", f"By {actor}: {said}.")
    return count, list(dict.fromkeys(lost))


def _reseal_authenticators(books: Books, lost: list[str]) -> int:
    access, count = books.open(Access), 0
    for factor in filter(None, map(access.second_factor, access.users())):
        try:
            key = key_to_store(books, factor.name, opened_key(books, factor.name, factor.secret))
        except RefusedError:
            lost.append(key_subject(factor.name))
        else:
            access.put_second_factor(factor.name, key, factor.counter, factor.recovery_codes.split())
            count += 1
    return count


def beyond_the_key(books: Books) -> list[str]:
    """What is still needed, and this process's keys do not open."""
    store = books.open(BankDetails)
    needed = [
        (subject_of(each.carrier), each.sealed) for each in (*store.approved().values(), *store.proposed().values())
    ]
    return list(dict.fromkeys(subject for subject, sealed in needed if not _opens(books, subject, sealed)))


def _opens(books: Books, subject: str, sealed: str) -> bool:
    try:
        open_sealed(books, subject, sealed)
    except RefusedError:
        return False
    return True


def _everything(books: Books) -> Iterator[tuple[str, str]]:
    """With the details that are no longer in force, since those are compared with any that are typed again."""
    runs = books.open(PayRuns)
    yield from (
        (subject_of(each.carrier), each.sealed) for each in books.open(BankDetails).all().values() if each.sealed
    )
    yield from ((file_subject(run.id), runs.sealed_file(run.id)) for run in runs.all().values() if run.effective)
