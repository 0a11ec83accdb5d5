"""Works out the late interest that a close charges, from all that the book now knows."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property

from adapters.database.audit_chain import AuditChain
from adapters.database.book.entries import Entries
from adapters.database.book.totals import Totals
from adapters.database.books import Books
from adapters.database.collecting.credit_terms import TermsHistory
from adapters.database.collecting.interest_charges import InterestCharges
from domain.billing.interest import (
    Accrual,
    Debtor,
    InterestCharge,
    InvoiceTerms,
    Moment,
    Span,
    exact_interest,
    shared_interest,
)
from domain.billing.invoices import parties
from domain.billing.merged_interest import linked_charges
from domain.billing.waivers import at_least_the_waived, waived_of_each
from domain.book.accounts import by_carrier
from domain.book.afresh import first_to_bill, first_to_count, still_standing
from domain.book.entries import DATED, OF_RUNS, Kind
from domain.book.totals import Total, owed_by_carrier
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.stays import Stays
from worker.bookkeeping.clearing import invoicing_of
from worker.bookkeeping.posting import post_interest
from worker.bookkeeping.waivers import waivers


def charge_interest(books: Books, quarter: Quarter, issued: date) -> None:
    """Call just before the quarter closes."""
    if due := interest_due(books, quarter, issued):
        post_interest(books, books.open(InterestCharges).add(due), quarter, issued)


def interest_due(books: Books, quarter: Quarter, issued: date) -> list[InterestCharge]:
    """What invoices for this quarter would charge, if they were issued on that day."""
    if not any(terms.late_interest and terms.day < issued for terms in books.open(TermsHistory).all()):
        return []
    # A quarter's page asks for this each time that it is drawn, and it rests on nothing outside the audit chain.
    audit = AuditChain(books.connection)
    key = f"interest {quarter} {issued} {audit.hash_of(audit.length())} {books.last_hash}"
    return list(books.workings.remember(key, lambda: tuple(_Reckoning(books, quarter, issued).charges())))


class _Reckoning:
    """A period ends with each close's invoices. The last ends with those that are about to be issued."""

    def __init__(self, books: Books, quarter: Quarter, issued: date) -> None:
        self._books, self._accounts, self._quarter = books, MemberAccounts(books), quarter
        self._closings, self._terms = books.issues, books.open(TermsHistory).all()
        self._quarters = [*(closing.quarter for closing in self._closings), quarter]
        self._invoices = [InvoiceTerms(each.issued, each.due, each.billing.small_cents) for each in self._closings]
        self._invoices.append(InvoiceTerms(issued, issued, 0))
        self._stays = Stays(books)
        # By the carriers, and by how many mergers and insolvencies they have been through.
        self._accrued: dict[tuple[frozenset[str], int], list[tuple[Span, ...]]] = {}

    def charges(self) -> Iterator[InterestCharge]:
        charged, waived = self._charged_so_far()
        places = self._accounts.places(self._quarter)
        first_day = min(terms.day for terms in self._terms if terms.late_interest)
        for turn, period in enumerate(self._quarters):
            if self._invoices[turn].issued <= first_day:
                continue
            found = {charge.carrier: charge for charge in self._of_period(turn, waived[period])}
            for carrier in sorted({*found, *charged[period]}):
                if carrier not in found:
                    cents = waived[period][carrier]
                    found[carrier] = InterestCharge(self._quarter, period, carrier, cents, 0, (carrier,), ())
                before = charged[period][carrier]
                amount = found[carrier].amount - before
                if amount < 0 or (amount and not places.of(carrier).is_estate):
                    yield found[carrier]._replace(amount=amount, charged_before=before)

    def _charged_so_far(self) -> tuple[Mapping[Quarter, Counter[str]], Mapping[Quarter, Counter[str]]]:
        """By period and carrier, with the part of that which was waived."""
        charged, waived = defaultdict[Quarter, Counter[str]](Counter), defaultdict[Quarter, Counter[str]](Counter)
        charges = self._books.open(InterestCharges).all()
        of_each = waived_of_each(charges, waivers(self._books))
        for charge in charges:
            charged[charge.period][charge.carrier] += charge.amount
            waived[charge.period][charge.carrier] += of_each[charge.id]
        return charged, waived

    def _of_period(self, turn: int, waived: Counter[str]) -> Iterator[InterestCharge]:
        """As if nothing had yet been charged for it."""
        first, last = self._quarters[max(turn - 1, 0)], self._quarters[turn]
        began, ended = self._accounts.places(first), self._accounts.places(last)
        moved = [carrier for carrier in self._debtors if began.payee(carrier) != ended.payee(carrier)]
        restored = {ended.payee(each) for each in moved if ended.payee(began.payee(each)) != ended.payee(each)}
        as_invoiced = list(self._among(first, turn)) if moved else []
        for charges in linked_charges(list(self._among(last, turn)), as_invoiced, ended.payee, restored):
            solvent = [each for each in charges if each.carrier not in ended.estates]
            amounts = at_least_the_waived({each.carrier: each.amount for each in solvent}, waived)
            yield from (each._replace(amount=amounts[each.carrier]) for each in solvent)

    def _among(self, merged_by: Quarter, turn: int) -> Iterator[InterestCharge]:
        """The groups are those that were invoiced as the period began, so a member that has failed since is in."""
        period, began = self._quarters[turn], self._quarters[max(turn - 1, 0)]
        payees = set(map(self._accounts.places(merged_by).payee, self._debtors)) - self._accounts.places(began).estates
        for party in parties(payees, self._accounts.roster.billing_groups(began), ()):
            spans = self._periods(party.members, merged_by)[turn]
            own = {member: exact_interest(self._periods([member], merged_by)[turn]) for member in party.members}
            for member, cents in shared_interest(exact_interest(spans), own).items():
                yield InterestCharge(self._quarter, period, member, cents, 0, party.members, spans)

    def _periods(self, payees: Sequence[str], merged_by: Quarter) -> list[tuple[Span, ...]]:
        """The spans of each period, with these payees as they stood in that quarter."""
        carriers = frozenset(self._accounts.places(merged_by).paid_for_by(*payees))
        key = carriers, sum(move.quarter <= merged_by for move in self._accounts.moves if move.carrier in carriers)
        if key not in self._accrued:
            debtor = Debtor()
            for carrier in carriers & self._debtors.keys():
                debtor.add(self._debtors[carrier])
            stays = list(self._stays.of(carriers, merged_by))
            self._accrued[key] = list(Accrual(debtor, stays, self._terms).periods(self._invoices))
        return self._accrued[key]

    @cached_property
    def _debtors(self) -> dict[str, Debtor]:
        debtors = defaultdict[str, Debtor](Debtor)
        invoicings = [invoicing_of(self._accounts, closing) for closing in self._closings]
        for turn, totals in self._totals_by_invoice():
            for carrier, cents in by_carrier(owed_by_carrier(totals, OF_RUNS)).items():
                debtors[carrier].charged[first_to_bill(carrier, turn, invoicings)] += cents
            for carrier, cents in by_carrier(owed_by_carrier(totals, [Kind.INTEREST])).items():
                debtors[carrier].interest[turn] += cents
        for entry, first in still_standing(self._books.open(Entries).after_quarter(None, DATED)):
            turn = first_to_count(first, invoicings)
            moment = Moment.of(entry.dated or entry.day, turn, self._invoices)
            for carrier, cents in by_carrier(entry.amounts).items():
                debtor = debtors[carrier]
                if entry.due:
                    debtor.brought[entry.due] += cents
                elif entry.kind is Kind.WAIVER:
                    debtor.waived[moment, self._books.closed[Quarter.parse(entry.invoice)].due] += cents
                elif entry.is_a_charge or entry.kind is Kind.OPENING_BALANCE:
                    debtor.charged[first_to_bill(carrier, turn, invoicings)] += cents
                elif entry.kind is Kind.MEMO:
                    debtor.credited[moment] += cents
                else:
                    debtor.paid[moment] += cents
        return dict(debtors)

    def _totals_by_invoice(self) -> Iterator[tuple[int, Sequence[Total]]]:
        """Each closed quarter's, with the place of the invoices that billed it."""
        totals = self._books.open(Totals)
        for quarter in self._books.closed:
            yield bisect_left(self._quarters, quarter), totals.of(quarter)
