"""Who is behind a run, and what it inherits from the holds and approvals before it."""

from adapters.database.bank.statements import BankStatements
from adapters.database.billing.payments import PaymentHold
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.settlement.runs import Run, Runs, State
from domain.controls.control import ControlFailure
from domain.inputs.rows import SETTLED_TABLES
from domain.inputs.versions import Version, precedence
from domain.settlement.history import Settlement
from worker.accounts.delivered_payments import DeliveredPayments


def makers(books: Books, run: Run) -> set[str]:
    """Whoever delivered its new data, or withdrew anything without which it would be another run."""
    deliveries = books.open(Deliveries)
    settlement, withdrawals = books.settlement(run), deliveries.withdrawals()
    stood_on = _stood_on(books, run)
    gone = [version for version in stood_on if version.delivery in withdrawals]
    # What a withdrawal puts back in force is the withdrawer's doing, if it has been posted before.
    restored = {(version.table, version.key) for version in gone}
    ever_posted = {version_id for posted in books.posted for version_id in posted.version_ids}
    new = [
        version
        for version in settlement.every_input
        if version not in stood_on and not ((version.table, version.key) in restored and version.id in ever_posted)
    ]
    new += [version for version in books.new_versions(run) if version in stood_on]  # Posted before, and not yet used.
    first_new = min((version.delivery for version in new), default=None)
    for version in books.version_index(*SETTLED_TABLES).catalog.values() if first_new and withdrawals else ():
        withdrawal = withdrawals.get(version.delivery)
        if withdrawal and first_new and withdrawal.after_delivery >= first_new and _would_count(version, settlement):
            gone.append(version)
    gone += withdrawn_beneath(books, run)
    senders = {deliveries.get(delivery).actor for delivery in {version.delivery for version in new}}
    return senders | {withdrawals[version.delivery].actor for version in gone}


def withdrawn_beneath(books: Books, run: Run) -> list[Version]:
    """Posted data that was withdrawn while other data stood over it, and that this run would otherwise bring back."""
    withdrawals = books.open(Deliveries).withdrawals()
    over = {(v.table, v.key): v for v in _stood_on(books, run) if v.delivery in withdrawals} if withdrawals else {}
    ever_posted = {version_id for posted in books.posted for version_id in posted.version_ids} if over else set()
    return [
        version
        for version in (books.version_index(*SETTLED_TABLES).catalog.values() if over else ())
        if (top := over.get((version.table, version.key)))
        and version.id in ever_posted
        and version.delivery in withdrawals
        and version.delivery != top.delivery <= withdrawals[version.delivery].after_delivery
        and _would_count(version, books.settlement(run))
    ]


def payment_makers(books: Books, hold: PaymentHold) -> set[str]:
    """With whoever delivered the statement that a payment was made from, since it may be matched much later."""
    payments = DeliveredPayments.numbered(books, [change.number for change in hold.changes])
    arriving = [change.number for change in hold.changes if change.sign > 0]
    deliveries = {payments.counting[number].delivery for number in arriving}
    if lines := {payments.rows[number].bank_line for number in arriving if number in payments.rows} - {0}:
        statements = books.open(BankStatements).first_deliveries(lines)
        deliveries |= {statements[line] for line in lines if line in statements}
    return {*hold.makers, *(books.open(Deliveries).get(delivery).actor for delivery in deliveries)}


def approvals_taken_back(books: Books) -> frozenset[int]:
    """Deliveries withdrawn by the person who approved them, who could as well have refused them then."""
    withdrawals = books.open(Deliveries).withdrawals()
    approved = [run for run in books.posted if run.approved_by] if withdrawals else []
    approvers = {withdrawal.actor.lower() for withdrawal in withdrawals.values()}
    return frozenset(
        version.delivery
        for run in approved
        if (approver := str(run.approved_by).lower()) in approvers
        for version in books.new_versions(run)
        if version.delivery in withdrawals and withdrawals[version.delivery].actor.lower() == approver
    )


def earlier_failures(books: Books, run: Run) -> list[ControlFailure]:
    """Those of an earlier hold on this run's new data, if what it was judged against has been withdrawn since."""
    withdrawals = books.open(Deliveries).withdrawals()
    superseded = books.open(Runs).in_state(State.SUPERSEDED) if withdrawals else []
    held = [earlier for earlier in superseded if earlier.failures and earlier.previous_hash != run.previous_hash]
    new = set(books.new_versions(run)) if held else set()
    for earlier in reversed(held):
        if any(version.id in earlier.version_ids for version in new) and not new.isdisjoint(
            books.new_versions(earlier)
        ):
            since = (withdrawals.get(version.delivery) for version in _stood_on(books, earlier))
            if any(withdrawal and withdrawal.at >= earlier.created_at for withdrawal in since):
                return [failure for failure in earlier.failures if failure.control != "held_before"] or earlier.failures
    return []


def _stood_on(books: Books, run: Run) -> set[Version]:
    """The data behind the ledger as the run found it, and behind any quarter that the run restates."""
    history = books.history_before(run)
    posted = history.latest
    stops = (history.stopped_on(posted, earlier.quarter) for earlier in books.settlement(run).restated)
    return {version for each in (posted, *stops) if each for version in (*each.inputs, *each.opening_reports)}


def _would_count(withdrawn: Version, settlement: Settlement) -> bool:
    """A copy that took its place does not clear whoever withdrew it."""
    standing = settlement.inputs.get(withdrawn.table, withdrawn.key)
    if withdrawn.quarter > settlement.quarter:
        return False
    return (
        standing is None
        or standing.parts[0].data == withdrawn.data
        or precedence(withdrawn) > precedence(standing.parts[0])
    )
