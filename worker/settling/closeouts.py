"""The checks on a write-off, a recovery or a commutation that need the stored data or the accounts."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from adapters.database.book.entries import Entries
from adapters.database.book.totals import Totals
from adapters.database.books import Books
from adapters.database.settlement.runs import Runs
from adapters.intake.faults import Fault
from domain.book.accounts import Sides, by_carrier
from domain.book.totals import owed_by_carrier
from domain.controls.control import ControlFailure
from domain.inputs.closeouts import DatedCloseout, impossible, of_kind, totals, unrecovered
from domain.inputs.membership import Membership
from domain.inputs.rows import BOOKED_TABLES, RESULTS_TABLES, SETTLED_TABLES, CloseoutKind, Table
from domain.inputs.versions import Draft
from domain.money import Cents, dollars
from domain.settlement.history import Settlement
from domain.settlement.ledger import Batch, Reason
from worker.accounts.estates import debt, debt_today
from worker.accounts.member_accounts import MemberAccounts


def closeout_faults(books: Books, drafts: Sequence[Draft]) -> Iterator[Fault]:
    delivered: list[Any] = [draft for draft in drafts if draft.table is Table.CLOSEOUTS]
    new = [DatedCloseout(d.quarter, d.rows[0]) for d in delivered if not books.newest.get(d.table, d.key)]
    if not new:
        return
    workings, newest = books.workings, books.newest
    rows: list[tuple[Draft, Any]] = [(draft, row) for draft in drafts for row in draft.rows]
    carriers = {
        *workings.names(newest),
        *(r.carrier for d, r in rows if d.table in (Table.PREMIUMS, Table.FIXED_RATIOS)),
    }
    years = {*newest.results, *(int(draft.key[:4]) for draft in drafts if draft.table in RESULTS_TABLES)}
    events = (*workings.membership(newest).events, *((d.quarter, r) for d, r in rows if d.table is Table.EVENTS))
    stored = workings.closeouts(newest)
    check = partial(impossible, carriers=carriers, years=years, insolvent=Membership(events).insolvent)
    before, after = list(check(stored)), list(check([*stored, *new]))
    found = [_fault(each, column, why) for each, column, why in after if not each.version]
    found = found or list(_displacing(new, {each for each, *_ in after} - {each for each, *_ in before}))
    yield from found or _beyond_the_debt_today(books, drafts, stored, new)


def write_offs_beyond_debt(books: Books, settlement: Settlement, due: Iterable[Batch]) -> list[ControlFailure]:
    """No setting and no approval lets these post. `due` is read only if the run has a new write-off."""
    workings, latest = books.workings, books.history.latest
    closeouts, posted = workings.closeouts(settlement.inputs), latest.version_ids if latest else ()
    new = of_kind(CloseoutKind.WRITE_OFF, (each for each in closeouts if each.version not in posted))
    if not new or settlement.opening:
        return []
    membership = workings.membership_in(settlement)
    written_off = membership.by_payee(totals(CloseoutKind.WRITE_OFF, new))
    # A payment is booked at once, while the recovery that it is for may belong to a later quarter.
    later = [each for each in workings.closeouts(books.newest) if each.quarter > settlement.quarter]
    to_recover = membership.by_payee(totals(CloseoutKind.RECOVERY, later))
    paid_since = Counter[str]()
    for entry in books.open(Entries).dated_from(settlement.quarter.next.first_day):
        paid_since.update(by_carrier(entry.amounts))
    to_recover &= membership.by_payee(paid_since)
    balances = owed_by_carrier(books.open(Totals).through())
    records = [r for batch in due for r in batch.records() if r.payee in written_off and r.reason != Reason.OPENING]
    failures = []
    for payee, cents in written_off.items():
        now = Sides.of(balances, membership.paid_for_by(payee))
        own = [record for record in records if record.payee == payee]
        servicing = sum(record.amount for record in own if record.reason == Reason.SERVICING)
        member = sum(record.amount for record in own) - servicing - cents - to_recover[payee]
        if cents > (owed := debt(Sides(now.member + member, now.servicing + servicing))):
            text = f"The write-offs of {dollars(cents)} {_beyond(payee, owed)}. They cannot post: withdraw them."
            failures.append(ControlFailure("write_off_beyond_debt", text))
    return failures


def _displacing(new: Sequence[DatedCloseout], displaced: Collection[DatedCloseout]) -> Iterator[Fault]:
    """A smaller or an earlier recovery applies first, and so may leave too little for one that was sound."""
    short = {(each.row.policy_year, each.row.carrier) for each in of_kind(CloseoutKind.RECOVERY, displaced)}
    for each in of_kind(CloseoutKind.RECOVERY, new):
        if (each.row.policy_year, each.row.carrier) in short:
            yield _fault(each, "amount", "brings that year's recoveries to more than is written off in it")


def _beyond_the_debt_today(
    books: Books, drafts: Sequence[Draft], stored: Sequence[DatedCloseout], new: Sequence[DatedCloseout]
) -> Iterator[Fault]:
    """Only where nothing else is about to change the debt. Otherwise the run is checked."""
    latest, accounts = books.history.latest, MemberAccounts(books)
    is_alone = all(
        draft.table is Table.CLOSEOUTS for draft in drafts if draft.table in (*SETTLED_TABLES, *BOOKED_TABLES)
    )
    if latest is None or not is_alone or books.open(Runs).unfinished():
        return
    membership = accounts.roster.membership()
    unposted = [*(each for each in stored if each.version not in latest.version_ids), *new]
    to_write_off = membership.by_payee(unrecovered(unposted))
    is_unchanged = set(latest.inputs) == {
        v for v in books.newest if v.table is not Table.CLOSEOUTS or v in latest.inputs
    }
    for each in of_kind(CloseoutKind.WRITE_OFF, new) if is_unchanged else ():
        payee = membership.payee(each.row.carrier)
        if to_write_off[payee] > (owed := debt_today(accounts, payee)):
            yield _fault(
                each, "amount", f"brings the write-offs to {dollars(to_write_off[payee])}, which {_beyond(payee, owed)}"
            )


def _beyond(payee: str, owed: Cents) -> str:
    return f"exceed the debt of {payee}, {dollars(owed)}"


def _fault(closeout: DatedCloseout, column: str, why: str) -> Fault:
    row = closeout.row
    return Fault(
        why, row.file, row.row, column, dollars(row.amount) if column == "amount" else str(getattr(row, column))
    )
