"""Carries the earlier release's matches, twins and pay runs over as links. No member's balance changes."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from adapters.database.bank.earlier_matches import EarlierMatches, Match
from adapters.database.bank.labels import BankLabels, Label
from adapters.database.bank.links import BankLinks, Link
from adapters.database.bank.pay_runs import PayEntry, PayRuns, RunAction
from adapters.database.bank.payment_links import PaymentLink, PaymentLinks, Verdict
from adapters.database.bank.questions import Questions
from adapters.database.bank.statements import BankStatements
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.operations.audit import SYSTEM, AuditLog
from domain.bank.lines import BankLine, same_account
from domain.book.accounts import IGNORED
from domain.inputs.rows import Direction, Payment
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bookkeeping.cash import add_links, count_lines
from worker.questions.overpayments import review_overpayments
from worker.questions.returns import review_returns
from worker.upgrade.miscounted import Twin, miscounted

_RECORDED_WITHIN = timedelta(days=30)  # Of a run's approval, for the earlier release to take a payment as its entry.
_IS_OVER_AFTER = timedelta(days=60)  # By then the bank has nothing more to say of a run.
_TWIN = "it repeats "


def link_earlier_matches(books: Books) -> None:
    statements = books.open(BankStatements)
    _label_accounts(books)
    if not (statements.exist() or books.open(PayRuns).exist()):
        return
    lines, matches = statements.lines(), books.open(EarlierMatches).by_line()
    delivered = DeliveredPayments(books, books.open(Payments).references_dated())
    links = list(_line_links(lines, matches, delivered))
    count_lines(books, lines)
    add_links(books, links)
    # The surer rules of today must not move a balance unasked, so what was unmatched stays for a person.
    books.open(BankLinks).leave_to_a_person(lines.keys() - {link.line for link in links}, SYSTEM)

    books.open(PaymentLinks).add(_EarlierEntries(books, lines, matches, delivered).links(links))
    twins = list(_twins(books, delivered))
    for twin in twins:
        if twin.made is not None:
            link = PaymentLink(twin.number, 0, twin.made, twin.payment.cents, Verdict.SAME, SYSTEM)
            books.open(PaymentLinks).add([link], lifts_void=twin.void)
    review_overpayments(books, first_entry=1)
    books.open(Questions).ask(miscounted(books, lines, links, delivered, twins))
    review_returns(books)  # The details that have failed must stay out of use.


def _label_accounts(books: Books) -> None:
    """Labels that the earlier release took for one account stay so. It took all others for different accounts."""
    store, accounts = books.open(BankStatements), dict[str, str]()
    for label in sorted(store.labels(), key=lambda label: (-sum(map(str.isdigit, label)), label)):
        alike = {account for other, account in accounts.items() if same_account(label, other)}
        accounts[label] = alike.pop() if len(alike) == 1 else label

    def is_sure(label: str) -> bool:
        return not any(other != label and other.endswith(label) for other in accounts.values())

    books.open(BankLabels).add(
        [Label(label, account, SYSTEM, account != label or is_sure(label)) for label, account in accounts.items()]
    )


def _line_links(
    lines: Mapping[int, BankLine], matches: Mapping[int, Match], delivered: DeliveredPayments
) -> Iterator[Link]:
    for number in sorted(lines.keys() & matches.keys()):
        match = matches[number]
        for part in match.parts:
            payment = delivered.numbers.get(part.payment or "", 0)
            if part.payment is None:
                yield Link(number, part.amount, account=IGNORED, actor=match.actor, reason=match.reason)
            elif payment in delivered.in_force:
                yield Link(number, part.amount, payment=payment, actor=match.actor)


class _EarlierEntries:
    """The earlier release worked out each entry's payment whenever it read one. This does so once more, to store it."""

    def __init__(
        self, books: Books, lines: Mapping[int, BankLine], matches: Mapping[int, Match], delivered: DeliveredPayments
    ) -> None:
        self._books, self._delivered, self._payments = books, delivered, delivered.payments_in_force
        self._returned = {each.entry for each in books.open(PayRuns).returns()}
        self._entry_of: dict[int, int] = {}  # By payment.
        for number in lines.keys() & matches.keys():
            for part in matches[number].parts:
                if part.entry and (payment := delivered.numbers.get(part.payment or "")) in self._payments:
                    self._entry_of[payment] = part.entry

    def links(self, line_links: list[Link]) -> list[PaymentLink]:
        by_reference = {payment.reference: number for number, payment in self._payments.items()}
        for number, payment in self._payments.items():
            if payment.returns in by_reference:
                entry = int(payment.reference.split("-")[1])
                self._entry_of |= {number: entry, by_reference[payment.returns]: entry}
        doubtful = self._note_recorded({link.payment for link in line_links})
        verdicts = ((sorted(self._entry_of.items()), Verdict.SAME), (doubtful, Verdict.ASKED))
        return [
            PaymentLink(number, entry, 0, self._payments[number].cents, verdict, SYSTEM)
            for pairs, verdict in verdicts
            for number, entry in pairs
        ]

    def _note_recorded(self, on_lines: set[int]) -> list[tuple[int, int]]:
        """Of the payments that a person recorded for a run, and no statement has shown.

        Returns each payment and entry that must be asked about. A wire may have been sent in an entry's place.
        """
        free = {
            number: payment
            for number, payment in self._payments.items()
            if payment.direction is Direction.PAID
            and number in self._delivered.booked
            and not (number in on_lines or number in self._entry_of)
        }
        settled = {*self._entry_of.values(), *self._returned}
        doubtful = []
        for run in self._books.open(PayRuns).all().values():
            if not run.effective or run.is_cancelled:
                continue
            approved_on = self._books.settings.day_of(run.events[RunAction.APPROVE].at)
            near = {entry: _near(free, entry, approved_on) for entry in run.entries if entry.id not in settled}
            equal = {
                entry: [each for each in numbers if free[each].amount == entry.payout.amount]
                for entry, numbers in near.items()
            }
            is_recorded_whole = len(run.entries) > 1 and all(equal.values()) and len(equal) == len(run.entries)
            is_over = self._books.settings.today > run.effective + _IS_OVER_AFTER
            for entry, numbers in near.items():
                if equal[entry] and (is_recorded_whole or is_over):
                    self._entry_of[equal[entry][0]] = entry.id
                    del free[equal[entry][0]]
                else:
                    doubtful += [(number, entry.id) for number in numbers]
        return [(number, entry) for number, entry in doubtful if number in free]


def _near(payments: Mapping[int, Payment], entry: PayEntry, approved_on: date) -> list[int]:
    own = (number for number, payment in payments.items() if payment.carrier in entry.payout.members)
    return [number for number in own if approved_on <= payments[number].date <= approved_on + _RECORDED_WITHIN]


def _twins(books: Books, delivered: DeliveredPayments) -> Iterator[Twin]:
    """The recorded payments that it voided for repeating the bank's. Only the audit log says which those were."""
    voids = books.open(EarlierMatches).voids()
    made = {row.reference: number for number, row in delivered.payments_in_force.items() if row.is_from_the_bank}
    in_force = {row.reference for row in delivered.payments_in_force.values()}
    received = {delivered.numbers[version.digest] for version in delivered.received}
    still_void = {delivered.rows[number].reference: number for number in sorted(delivered.void & received)}
    reasons = {entry.subject.removeprefix("payment "): entry.reason for entry in books.open(AuditLog).entries("void")}
    for reference, number in still_void.items():
        reason = reasons.get(reference, "")
        if reason.startswith(_TWIN) and reference not in in_force and len(voids[number]) == 1:
            repeated = reason.removeprefix(_TWIN)
            yield Twin(number, delivered.rows[number], voids[number][0], repeated, made.get(repeated))
