"""What a person can decide about a line: to match it, split it, code it, ignore it, or undo that."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from adapters.database.bank.counted_lines import CountedLines
from adapters.database.bank.links import BankLinks, CodingRules
from adapters.database.bank.payment_links import PaymentLinks, Verdict
from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from adapters.errors import NextStep, NotFoundError, RefusedError, WrongCallError, see_report
from adapters.intake.faults import printable
from domain.bank.coding import CodingRule, wording_of
from domain.bank.lines import BankLine
from domain.billing.invoices import Party
from domain.book.accounts import IGNORED, OTHER, sub_account
from domain.controls.control import listed
from domain.inputs.rows import Direction
from domain.money import Cents, dollars
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bank.repeat_answers import shown_line
from worker.bookkeeping.cash import undo_links
from worker.cash.invoices import OpenInvoices
from worker.cash.linker import Linker
from worker.cash.near_payments import NearPayments
from worker.cash.recorded import possible_returns
from worker.cash.run_entries import EntryStanding, RunEntries
from worker.reasons import checked_reason

_LONGEST_ACCOUNT = 200
RULE_HEADROOM = 10  # A rule covers lines of up to this many times the amount of the one that it was made from.


class Share(NamedTuple):
    """Of a line. It names an invoice, a carrier, a recorded payment, a pay run, or one of its entries."""

    amount: Cents
    invoice: str = ""
    carrier: str = ""
    reference: str = ""
    pay_run: int = 0
    entry: int = 0


def line_to_match(books: Books, number: int) -> tuple[BankLine, Cents]:
    """With what is unmatched of it."""
    line, left = shown_line(books, number), books.open(CountedLines).unmatched([number]).get(number)
    if left is None:
        next_step = NextStep("Say first that it is new.", f"bank-line new {number}", f"/bank/lines/{number}")
        raise RefusedError(f"Line {number} is not in the book, since it may repeat another.", next_step=next_step)
    return line, left


def match_line(books: Books, number: int, shares: Sequence[Share], actor: str, is_another: bool = False) -> None:
    """What the shares leave over stays unmatched. `is_another` says that it is no cash that is already known."""
    line, left = line_to_match(books, number)
    if not shares or min(share.amount for share in shares) <= 0:
        raise WrongCallError("Give each part an amount above zero, and say whose it is.", "parts")
    if (total := sum(share.amount for share in shares)) > left:
        raise RefusedError(f"The parts add up to {dollars(total)}, and only {dollars(left)} is unmatched.", "parts")
    matching = _Matching(books, number, line, actor, is_another)
    # Those that name what is already known go first, and leave less for a new payment to be mistaken for.
    for position, share in sorted(enumerate(shares), key=lambda each: bool(each[1].invoice or each[1].carrier)):
        try:
            matching.add(share)
        except RefusedError as refusal:
            raise refusal if refusal.problems[0].field else refusal.about(f"parts.{position}.whose") from None
    if not all(share.pay_run or share.entry for share in shares):
        # If this is ever undone, the line's own words must not overrule what a person knew.
        books.open(BankLinks).leave_to_a_person([number], actor)
    books.open(AuditLog).add(actor, "match", f"bank line {number}", matching.store())


class _Matching:
    def __init__(self, books: Books, number: int, line: BankLine, actor: str, is_another: bool) -> None:
        self._books, self._number, self._line, self._is_another = books, number, line, is_another
        self._linker, self._invoices, self._runs = Linker(books, actor), OpenInvoices(books), RunEntries(books)
        self._near = NearPayments(self._invoices, [line.day])

    def add(self, share: Share) -> None:
        if share.reference:
            self._to_payment(share)
        elif share.pay_run or share.entry:
            self._to_entries(share)
        else:
            self._to_member(share)

    def store(self) -> str:
        """Returns what was done."""
        self._linker.store()
        links = self._linker.links
        rows = DeliveredPayments.numbered(self._books, [link.payment for link in links]).rows
        return "; ".join(f"{dollars(link.amount)} as {rows[link.payment].reference}" for link in links)

    def _to_payment(self, share: Share) -> None:
        found = DeliveredPayments(self._books, [share.reference]).payments_in_force
        if not found:
            raise NotFoundError(f"There is no payment {share.reference}.", next_step=see_report("in-transit"))
        ((number, payment),) = found.items()
        if payment.direction is not self._line.direction:
            raise RefusedError(f"Payment {share.reference} was {payment.direction} by the pool, and this line was not.")
        if any(
            link.other and link.verdict is Verdict.SAME for link in self._books.open(PaymentLinks).of_payments([number])
        ):
            next_step = NextStep("If that is wrong, undo it first.", f"payment unlink {share.reference} --reason …")
            raise RefusedError(f"Another line has already shown payment {share.reference}.", next_step=next_step)
        shown = self._books.open(BankLinks).on_statements([number])[number]
        shown += sum(link.amount for link in self._linker.links if link.payment == number)
        if share.amount > payment.amount - shown:
            raise RefusedError(f"Only {dollars(payment.amount - shown)} of payment {share.reference} is on no line.")
        self._runs.on_statements[number] += share.amount
        self._near.in_transit[number] -= share.amount
        self._linker.to_payment(self._number, number, share.amount)

    def _to_entries(self, share: Share) -> None:
        amounts = self._of_one_entry(share) if share.entry else self._of_a_run(share)
        sure = {each: amount for each, amount in amounts.items() if not each.asked}
        if not sure:
            rows = DeliveredPayments.numbered(self._books, {number for each in amounts for number in each.asked}).rows
            references = listed({row.reference for row in rows.values()})
            next_step = NextStep("Say first whether it is.", "report questions", "/questions")
            raise RefusedError(f"A recorded payment may be this cash: {references}.", next_step=next_step)
        self._refuse_if_known(self._known_returns(sure))
        for standing, amount in sure.items():
            self._linker.to_entry(self._number, self._line, self._runs, standing, amount)

    def _of_one_entry(self, share: Share) -> dict[EntryStanding, Cents]:
        standing = self._runs.entries.get(share.entry)
        if standing is None or not standing.run.effective:
            raise NotFoundError(f"No approved pay run has an entry {share.entry}.", next_step=see_report("pay-runs"))
        if share.amount > (to_come := self._to_come(standing)):
            how = (
                "is on no statement yet"
                if self._line.direction is Direction.PAID
                else "has been paid, and not come back"
            )
            raise RefusedError(f"Only {dollars(to_come)} of entry {share.entry} {how}.")
        return {standing: share.amount}

    def _of_a_run(self, share: Share) -> dict[EntryStanding, Cents]:
        """Its entries that no statement has shown, with or without those that came back. Or the one of this amount."""
        run = self._runs.runs.get(share.pay_run)
        entries = self._runs.of_run(run) if run and run.effective else []
        waiting = {each: amount for each in entries if (amount := self._to_come(each))}
        is_debit = self._line.direction is Direction.PAID
        likely = {each: amount for each, amount in waiting.items() if bool(each.returned) != is_debit}
        alone = {each: amount for each, amount in waiting.items() if amount == share.amount}
        for choice in (likely, waiting, alone):
            if sum(choice.values()) == share.amount:
                return choice
        next_step = NextStep("Match it to entries, one by one.", "report pay-runs", f"/pay-runs/{share.pay_run}")
        raise RefusedError(f"This is not what the bank has yet to show of pay run {share.pay_run}.", "", next_step)

    def _to_member(self, share: Share) -> None:
        invoice = self._invoices.numbered(share.invoice) if share.invoice else None
        if share.invoice and invoice is None:
            raise NotFoundError(f"There is no invoice {share.invoice}.")
        if not invoice and share.carrier not in self._books.workings.names(self._books.newest):
            raise NotFoundError(f"There is no carrier or invoice {share.carrier}.")
        party = invoice.party if invoice else Party((share.carrier,))
        self._refuse_if_known(self._known_cash(party, share.amount))
        number = invoice.number if invoice else ""
        self._linker.to_member(self._number, self._line, self._invoices.payer(party), share.amount, number)

    def _refuse_if_known(self, known: Collection[str]) -> None:
        if known and not self._is_another:
            next_step = NextStep("Match it to that, or say that it is another payment.")
            raise RefusedError(f"This may be {listed(known)}, and would then count twice.", "another", next_step)

    def _known_returns(self, entries: Collection[EntryStanding]) -> set[str]:
        if self._line.direction is Direction.PAID:
            return set()
        return {
            f"payment {self._near.rows[number].reference}"
            for standing in entries
            if standing.not_yet_back
            for number in possible_returns(self._near, self._runs, standing, self._line.day)
        }

    def _known_cash(self, party: Party, amount: Cents) -> list[str]:
        line, payees = self._line, self._invoices.payees(party.members)
        recorded = self._near.recorded_for(party.members, line.day, line.signed(amount))
        # It may have been recorded for the wrong member.
        recorded += self._near.recorded_of_amount(line.day, line.signed(amount))
        entries = [
            each.entry.id
            for each in self._runs.entries.values()
            if each.may_have_reached_the_bank
            and not each.run.is_cancelled
            and self._to_come(each)
            and (bool(each.returned) if line.direction is Direction.RECEIVED else not each.returned)
            and not payees.isdisjoint(self._invoices.payees(each.entry.payout.members))
        ]
        return [
            *(f"payment {self._near.rows[number].reference}" for number in dict.fromkeys(recorded)),
            *(f"entry {entry} of a pay run" for entry in entries),
        ]

    def _to_come(self, standing: EntryStanding) -> Cents:
        is_debit = self._line.direction is Direction.PAID
        return self._runs.debit_to_come(standing) if is_debit else self._runs.credit_to_come(standing)


def ignore_line(books: Books, number: int, actor: str, reason: str) -> None:
    """All of it that is unmatched."""
    reason = checked_reason(reason)
    _to_account(books, number, IGNORED, actor, reason)
    books.open(AuditLog).add(actor, "ignore", f"bank line {number}", reason)


def code_line(books: Books, number: int, account: str, actor: str) -> None:
    """All of it that is unmatched."""
    account = _checked_account(books, account)
    _to_account(books, number, sub_account(OTHER, account), actor, "")
    books.open(AuditLog).add(actor, "code", f"bank line {number}", f"to {account}")


def keep_rule(books: Books, number: int, account: str, up_to: Cents | None, actor: str) -> int:
    """For lines like this one. Returns the rule's number."""
    line = shown_line(books, number)
    if up_to is not None and up_to < line.amount:
        raise WrongCallError(f"It is less than this line's own {dollars(line.amount)}.", "up_to")
    if not wording_of(line).strip("# "):
        raise RefusedError("This line has no words by which to know others like it.", "keep")
    rule = CodingRule(
        direction=line.direction,
        code=line.code,
        wording=wording_of(line),
        up_to=up_to or RULE_HEADROOM * line.amount,
        account=_checked_account(books, account),
        actor=actor,
    )
    kept = books.open(CodingRules).add(rule)
    said = f"{rule.wording}, {rule.direction} up to {dollars(rule.up_to)}, to {rule.account}"
    books.open(AuditLog).add(actor, "keep", f"coding rule {kept}", said)
    return kept


def end_rule(books: Books, number: int, actor: str) -> None:
    """The lines that it has coded stay so."""
    if number not in books.open(CodingRules).all():
        raise NotFoundError(f"There is no coding rule {number}.", next_step=see_report("coding-rules"))
    books.open(CodingRules).end(number, actor)
    books.open(AuditLog).add(actor, "end", f"coding rule {number}")


def unmatch_line(books: Books, number: int, actor: str, reason: str) -> None:
    """The payments that were made from it are then voided. One that a person recorded stays."""
    store, reason = books.open(BankLinks), checked_reason(reason)
    shown_line(books, number)
    if not (links := store.of_lines([number])):
        raise RefusedError(f"Line {number} is not matched.")
    undo_links(books, links, actor, reason)
    store.leave_to_a_person([number], actor)
    books.open(AuditLog).add(actor, "unmatch", f"bank line {number}", reason)


def _to_account(books: Books, number: int, account: str, actor: str, reason: str) -> None:
    _, left = line_to_match(books, number)
    if not left:
        raise RefusedError(f"Nothing of line {number} is unmatched.")
    linker = Linker(books, actor)
    linker.to_account(number, account, left, reason)
    books.open(BankLinks).leave_to_a_person([number], actor)
    linker.store()


def _checked_account(books: Books, typed: str) -> str:
    name = printable(" ".join(typed.split()))
    if not 0 < len(name) <= _LONGEST_ACCOUNT:
        raise WrongCallError(f"Give the account's name, in up to {_LONGEST_ACCOUNT} characters.", "account")
    chart = books.settings.accounts
    if name.lower() in (chart.members.lower(), chart.servicing.lower()):
        next_step = NextStep("Match it to the member instead.")
        raise WrongCallError("That account holds the members' balances.", "account", next_step)
    # A name that differs only in case is the same account to most ledgers.
    known = (each.removeprefix(f"{OTHER}:") for each in sorted(books.open(BankLinks).accounts() - {IGNORED}))
    return next((each for each in known if each.lower() == name.lower()), name)
