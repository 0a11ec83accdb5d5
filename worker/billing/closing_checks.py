"""What stops a quarter from closing, and what its closer should know."""

from collections.abc import Iterator
from datetime import date

from adapters.billing_settings import PARTS_OF_CASH, Chart
from adapters.database.bank.counted_lines import CountedLines
from adapters.database.billing.payments import Payments
from adapters.database.book.totals import Totals
from adapters.database.books import Books
from adapters.database.settlement.runs import Runs, State
from adapters.errors import NextStep, RefusedError
from adapters.exports.wording import counted
from domain.book.accounts import LATE_INTEREST, MEMO_CHARGES, MEMO_CREDITS, OPENING_BALANCES, SERVICING
from domain.book.entries import Kind
from domain.controls.control import listed
from domain.inputs.membership import Membership
from domain.inputs.rows import POOL, EventKind
from domain.money import dollars
from domain.quarter import Quarter
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.payment_states import held_items
from worker.accounts.roster import Roster
from worker.cash.run_entries import EntryState, RunEntries
from worker.questions.open_questions import open_questions, with_members
from worker.settling.delivery_states import open_rejections

_MOST_QUESTIONS = 20


def open_quarters(books: Books, last: Quarter) -> list[Quarter]:
    return [quarter for quarter in books.history.quarters if quarter not in books.closed and quarter <= last]


def next_to_close(books: Books) -> Quarter | None:
    return next((quarter for quarter in books.history.quarters if quarter not in books.closed), None)


def must_close_through(books: Books, quarter: Quarter) -> bool:
    """Whether the first open quarter is an earlier one, which can only close together with this."""
    first = next_to_close(books)
    return first is not None and first < quarter == carries_correction(books, first)


def obstacle(books: Books, quarter: Quarter, through: bool = False) -> RefusedError | None:
    run = books.open(Runs).unfinished()
    if run and run.quarter == quarter:
        next_step = NextStep("See to the run first.", "status", f"/runs/{run.id}")
        return RefusedError(f"{quarter} cannot close while its run {run.id} is {run.state}.", next_step=next_step)
    if books.history.at(quarter) is None:
        return RefusedError(f"{quarter} is not settled, so it cannot close.")
    first = min(open_quarters(books, quarter), default=quarter)
    if not through and first != quarter and not _outdated(books, first):
        next_step = NextStep(f"Close {first} first.", f"close {first}", f"/quarters/{first}")
        return RefusedError("Quarters close in order.", next_step=next_step)
    stuck = quarter if through else first
    if why := _outdated(books, stuck):
        later = carries_correction(books, stuck)
        has_settled = books.history.at(later) is not None
        once = "" if has_settled else f" once {later} has settled"
        next_step = NextStep(
            f"The correction is in {later}, so close them together, on one invoice{once}.",
            f"close {later} --through",
            f"/quarters/{later}" if has_settled else "",
        )
        return RefusedError(f"{stuck} cannot be invoiced by itself: {why}.", next_step=next_step)
    return None


def carries_correction(books: Books, quarter: Quarter) -> Quarter:
    """The first quarter from this one on whose figures rest on nothing outdated. It may have yet to settle."""
    run = books.open(Runs).unfinished()
    while books.history.at(quarter) and not (run and run.quarter == quarter) and _outdated(books, quarter):
        quarter = quarter.next
    return quarter


def _outdated(books: Books, quarter: Quarter) -> str | None:
    if stale := books.schedule.outdated(quarter):
        deliveries = listed({version.delivery for version in stale})
        return f"it rests on the {listed(stale, 3)}, from delivery {deliveries}, since withdrawn or replaced"
    roster = Roster(books)
    then = roster.membership(quarter)
    failures = tuple(pair for pair in roster.reported.events if pair[1].event is EventKind.INSOLVENT)
    now = Membership((*then.events, *failures))
    if moved := [carrier for carrier in then.payees if now.payee(carrier) != then.payee(carrier)]:
        return f"it passes the balance of {listed(moved)} on through a merger, and that balance is an insolvent's"
    return None


def warnings(books: Books, quarter: Quarter, issued: date) -> list[str]:
    accounts = MemberAccounts(books)
    return [
        *([f"{quarter} does not end until {quarter.last_day}."] if issued <= quarter.last_day else []),
        *_left_out(books, quarter),
        *_at_the_bank(books),
        *_newly_insolvent(accounts, quarter),
        *_from_the_earlier_system(accounts, quarter),
        *_unset(accounts),
    ]


def _left_out(books: Books, quarter: Quarter) -> Iterator[str]:
    payments = books.open(Payments)
    for delivery in open_rejections(books):
        yield f"Delivery {delivery.id}, {delivery.name} was rejected, and is not in {quarter}."
    if any(wait.quarter == quarter for wait in books.schedule.waits()):
        yield f"A correction to {quarter} is waiting, and will post with {quarter.next}."
    own = books.history.results_at(quarter, POOL).values()
    if own and all(version.quarter < quarter for version in own):
        yield f"No {POOL} row is dated {quarter}, so the pool's own income and expenses stand as last delivered."
    for hold in payments.holds(State.HELD, State.RUNNING):
        yield f"Run {hold.id} holds {held_items(books, hold)}, which these invoices do not reflect."


def _at_the_bank(books: Books) -> Iterator[str]:
    if unmatched := len(books.open(CountedLines).left_to_match()):
        yield f"The bank's statements have {counted(unmatched, 'unmatched line')}, which these invoices do not reflect."
    questions = list(open_questions(books))
    yield from (f"Still open. {line}" for line in with_members(books, questions[:_MOST_QUESTIONS]))
    if more := questions[_MOST_QUESTIONS:]:
        yield f"The questions report lists {len(more):,} more that are still open."
    runs = RunEntries(books)
    for run in runs.runs.values():
        live = [each for each in runs.of_run(run) if each.state.is_live]
        if live:
            where = "is on its way" if live[0].state is EntryState.ON_ITS_WAY else "waits for approval"
            unpaid = dollars(sum(each.unpaid for each in live))
            yield f"Pay run {run.id} {where}. These invoices still show its {unpaid} as unpaid."


def _newly_insolvent(accounts: MemberAccounts, quarter: Quarter) -> Iterator[str]:
    if codes := accounts.insolvent(quarter) - accounts.roster.membership(quarter).insolvent.keys():
        yield f"Reported insolvent since {quarter} settled, and so neither billed nor paid: {listed(codes)}."


def _from_the_earlier_system(accounts: MemberAccounts, quarter: Quarter) -> Iterator[str]:
    opening = accounts.books.opening_quarter
    if opening is None or opening in accounts.books.closed:
        return
    if early := DeliveredPayments.with_those_waiting(accounts.books).before_opening:
        yield f"Not booked, for want of opening balances: {counted(len(early), 'payment')} dated up to {opening}."
    booked = accounts.counted_between(None, None) if quarter == opening else []
    brought = {entry.carrier for entry in booked if entry.kind is Kind.OPENING_BALANCE}
    if codes := {entry.carrier for entry in booked} - brought:
        yield (
            f"{quarter} is the opening, and its invoices reverse the payments of {listed(codes)}. If those paid the "
            "earlier system's invoices, deliver opening_balances."
        )


def _unset(accounts: MemberAccounts) -> Iterator[str]:
    settings = accounts.books.settings
    if not settings.remittance.strip():
        yield "The invoices do not say how to pay: the setting remittance is empty."
    roles = Chart.model_fields.keys() - settings.accounts.model_fields_set - set(PARTS_OF_CASH)
    totals = accounts.books.open(Totals).through()
    used = {SERVICING if total.kind == Kind.SERVICING else total.account for total in totals}
    used |= {LATE_INTEREST} if settings.late_interest else set()
    roles -= {OPENING_BALANCES, SERVICING, MEMO_CHARGES, MEMO_CREDITS, LATE_INTEREST} - used
    if roles:
        yield f"The journals use placeholder accounts for {listed(roles)}. The setting accounts names the pool's own."
