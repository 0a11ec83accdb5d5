"""The promises of docs/promises.md about accounts and invoices, as a small model. A and B are group 7."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from tests.support import collecting_model
from tests.support.collecting_model import Collecting
from tests.support.model import split
from tests.support.settlement_model import Settlements, by_carrier, of_kind


@dataclass
class Close:
    quarter: int
    issued: date
    insolvent: set
    small_balance: int = 0
    balances: dict = field(default_factory=dict)  # By payee.


@dataclass
class Booked:
    """What was known when a payment was booked, and how it was last divided."""

    closes: list
    payees: dict
    quarter: int
    invoiced_in: int = 0  # Its quarter when an invoice first counted it.
    first_close: int = 0  # Which close that was, counting from 1.
    shares: dict | None = None
    servicing: Counter = field(default_factory=Counter)  # Its part of each share.


@dataclass(eq=False)
class MemoEntry:
    """A memo as it was booked, or as it was taken back."""

    carrier: str
    cents: int
    day: date
    quarter: int
    first_close: int = 0


def quarter_of(day):
    return (day.year - 2026) * 4 + (day.month + 2) // 3


class Model(Settlements):
    def __init__(self, has_opening):
        super().__init__(has_opening)
        self.booked, self.invoiced, self.booking_order, self.invoices = {}, set(), [], {}
        self.closes, self.servicers = [], set()
        self.collecting, self.memos, self.memo_entries = Collecting(), {}, []
        self.passed_on = {}  # By quarter and payee: the part of its write-offs that is a servicing debt's.

    def payee(self, carrier, quarter):
        facts = self.settled.get(min(quarter, self.latest), {})
        merger, failure = facts.get(("merged", carrier)), facts.get(("insolvent", carrier))
        return "B" if merger and not (failure and failure.quarter <= merger.quarter) else carrier

    def is_insolvent(self, carrier):
        is_reported = any(fact.carrier == carrier for fact in self.live("insolvent"))
        return is_reported or carrier in by_carrier(self.settled.get(self.latest, {}), "insolvent")

    def passes_on_an_insolvents_balance(self, quarter):
        merger, failure = self.settled[quarter].get(("merged", "C")), self.in_force(9).get(("insolvent", "C"))
        return bool(failure and self.payee("C", quarter) == "B" and failure.quarter <= merger.quarter)

    def counting(self):
        """The payments and opening balances that belong in the accounts."""
        brought = {fact.carrier: fact for fact in self.live("opening")}
        early = {fact for fact in self.live("payment") if self.has_opening and fact.quarter <= 1}
        return {*brought.values(), *(f for f in self.live("payment") if f not in early or f.carrier in brought)}

    def balances(self, quarter, day=date.max):
        """All charges through the quarter, less every booked payment dated by the day."""
        amounts = self._charges_and_interest(quarter)
        for memo in self.memo_entries:
            amounts[memo.carrier] += memo.cents if memo.quarter <= quarter or memo.day <= day else 0
        for fact, shares in self.shares().items():
            amounts.update(shares if fact.day <= day else {})
        return self._by_payee(amounts, quarter)

    def servicing_balances(self, quarter, day=date.max):
        amounts = self._servicing_charges(quarter)
        for fact, booked in self.booked.items():
            amounts.update(booked.servicing if fact.day <= day else {})
        return self._by_payee(amounts, quarter)

    def book(self, changed):
        """Books those that are not booked, and takes back the others."""
        changed_from = {}
        self.booking_order += sorted(changed.difference(self.booking_order), key=lambda fact: (fact.day, fact.order[1]))
        for fact in changed:
            if booked := self.booked.pop(fact, None):
                self._note(changed_from, fact, booked.shares or [fact.carrier])
            else:
                self.booked[fact] = Booked(list(self.closes), self._payees(self.latest), self._first_open(fact))
                self._note(changed_from, fact, [fact.carrier] if fact.kind == "opening" else [])
        if changed:
            self.divide(min(date.min if fact.kind == "opening" else fact.day for fact in changed), changed_from)

    def book_memos(self, changed):
        """One that no invoice has counted leaves no trace when it is taken back."""
        for fact in changed:
            if fact not in self.memos:
                self.memos[fact] = MemoEntry(fact.carrier, fact.cents, fact.day, self._first_open(fact))
                self.memo_entries.append(self.memos[fact])
            elif (memo := self.memos.pop(fact)).first_close:
                quarter = max(memo.quarter, self.closed + 1)
                self.memo_entries.append(MemoEntry(fact.carrier, -fact.cents, fact.day, quarter))
            else:
                self.memo_entries.remove(memo)

    def waived(self, carrier, close):
        invoice = carrier, self.closes[close - 1].quarter
        return sum(fact.cents for fact in self.memos if (fact.carrier, fact.waives) == invoice)

    def divide(self, since=date.min, changed_from=None):
        """A payment is split if it is new, is shared anew, is ahead of its invoice, or follows one that has changed."""
        changed_from = changed_from or {}
        turn = {fact: shares for fact, shares in self.shares().items() if fact.kind == "payment" and fact.day >= since}
        for fact in (fact for fact in turn if not self.booked[fact].invoiced_in):
            self.booked[fact].quarter = self._first_open(fact)
        kept = {fact for fact in turn if self.booked[fact].shares and self._is_kept_for_a_write_off(fact)}
        to_come = set(turn) - kept
        for fact, every_share in turn.items():
            booked, shares = self.booked[fact], {code: cents for code, cents in every_share.items() if cents}
            is_new = booked.shares != shares
            if is_new or self._is_ahead(fact) or (fact not in kept and self._follows_a_change(fact, changed_from)):
                left_out = to_come | {fact}
                parts = {code: self._servicing_part(fact, code, cents, left_out) for code, cents in shares.items()}
                if (booked.shares, booked.servicing) != (shares, Counter(parts)):
                    self._note(changed_from, fact, [*shares, *(booked.shares or ())])
                    booked.quarter, booked.shares, booked.servicing = self._first_open(fact), shares, Counter(parts)
            to_come.discard(fact)

    def post(self, quarter, is_reversal):
        super().post(quarter, is_reversal)
        self.servicers |= {code for code, cents in self.servicing.get(quarter, {}).items() if cents}

    def pass_on_write_offs(self, quarter):
        """A write-off clears the member's debt first, and a recovery restores the servicing debt first."""
        self.divide()
        change, due = Counter(), Counter()
        for sign, number in ((1, quarter), (-1, quarter - 1)) if quarter in self.settled else ():
            for fact in of_kind(self.settled.get(number, {}), "write_off", "recovery"):
                change[self.payee(fact.carrier, quarter)] += sign * (
                    fact.cents if fact.kind == "write_off" else -fact.cents
                )
        self.passed_on[quarter] = Counter()
        by_quarter_end = {fact for fact, booked in self.booked.items() if booked.quarter > quarter}
        for payee, cents in change.items():
            member, _ = self._sides(payee, quarter, quarter, ())
            member += self._by_payee(self._memos_after(quarter), quarter).get(payee, 0)
            _, servicing = self._sides(payee, quarter, quarter, by_quarter_end)
            earlier = self._written_off(payee, quarter)
            due[payee] = max(cents, -earlier) if cents < 0 else max(0, min(cents, member, -servicing))
        self.passed_on[quarter] = due

    def close(self, quarter, day):
        collecting_model.note_what_is_unpaid(self)
        self.closed = quarter
        insolvent = {code for code in "CD" if self.is_insolvent(code) or ("insolvent", code) in self.settled[quarter]}
        self.closes.append(Close(quarter, day, insolvent, self.collecting.terms[-1][2]))
        for memo in self.memo_entries:
            if memo.quarter <= quarter or memo.day <= day:
                memo.first_close = memo.first_close or len(self.closes)
        for fact, booked in self.booked.items():
            if fact.day <= day:
                self.invoiced.add(fact)
                booked.invoiced_in = booked.invoiced_in or booked.quarter
                booked.first_close = booked.first_close or len(self.closes)
            else:
                booked.quarter = max(booked.quarter, quarter + 1)
        interest = collecting_model.interest_to_charge(self)
        self.collecting.charges += [(len(self.closes), *key, cents) for key, cents in interest.items()]
        self._issue_invoices(quarter, day, insolvent)

    def _issue_invoices(self, quarter, day, insolvent):
        balances, servicing = self.balances(quarter, day), self.servicing_balances(quarter, day)
        self.closes[-1].balances = balances
        for payees in collecting_model.payees_billed(self, quarter, insolvent):
            amount, own = (sum(each.get(payee, 0) for payee in payees) for each in (balances, servicing))
            if amount:
                self.invoices[f"2026Q{quarter}-{'group-7' if payees[1:] else payees[0]}"] = amount, own, day

    def _first_open(self, fact):
        return max(quarter_of(fact.day), self.closed + 1 if self.closed else min(self.settled, default=0))

    def _turn(self, fact):
        return (date.min, 0) if fact.kind == "opening" else (fact.day, self.booking_order.index(fact))

    def _note(self, changed_from, fact, carriers):
        for code in carriers:
            changed_from[code] = min(self._turn(fact), changed_from.get(code, self._turn(fact)))

    def _paid_in(self, fact):
        return self.booked[fact].invoiced_in or self._first_open(fact)

    def _on_same_account(self, fact, carrier):
        quarter = self._paid_in(fact)
        return self.payee(carrier, quarter) in {self.payee(code, quarter) for code in self.booked[fact].shares}

    def _follows_a_change(self, fact, changed_from):
        return any(self._on_same_account(fact, code) and turn < self._turn(fact) for code, turn in changed_from.items())

    def _is_kept_for_a_write_off(self, fact):
        later = (
            each
            for each in of_kind(self.settled.get(self.latest, {}), "write_off")
            if each.quarter >= self._paid_in(fact)
        )
        return not self._is_ahead(fact) and any(self._on_same_account(fact, each.carrier) for each in later)

    def _is_ahead(self, fact):
        booked = self.booked[fact]
        quoted = int(fact.invoice.removeprefix("2026Q")[0]) if fact.invoice else booked.quarter
        pays = min(quoted, booked.quarter - 1)
        return not (booked.invoiced_in or (booked.closes and booked.closes[-1].quarter >= pays))

    def _by_payee(self, amounts, quarter):
        totals = Counter()
        for carrier, cents in amounts.items():
            totals[self.payee(carrier, quarter)] += cents
        return {carrier: cents for carrier, cents in totals.items() if cents}

    def charges(self, quarter):
        """What a payer goes by. A memo is among them from the first invoice that has it."""
        amounts, issued = self._charges_and_interest(quarter), sum(close.quarter <= quarter for close in self.closes)
        for memo in self.memo_entries:
            amounts[memo.carrier] += memo.cents if memo.quarter <= quarter or 0 < memo.first_close <= issued else 0
        return amounts

    def _memos_after(self, quarter):
        """Like a later payment, these change how much of a member's debt a write-off finds."""
        amounts = self._charges_and_interest(quarter)
        amounts.subtract(self.charges(quarter))
        for memo in self.memo_entries:
            amounts[memo.carrier] += memo.cents
        return amounts

    def _charges_and_interest(self, quarter):
        amounts = self.charges_by_runs(quarter)
        for close, _, carrier, cents in self.collecting.charges:
            amounts[carrier] -= cents if self.closes[close - 1].quarter <= quarter else 0
        return amounts

    def charges_by_runs(self, quarter):
        quarter = min(quarter, self.latest)
        amounts = Counter(self.positions.get(quarter, {}))
        amounts.subtract(self.positions.get(1, {}) if self.has_opening and quarter > 0 else {})
        amounts.update(self.servicing.get(quarter, {}))
        return amounts

    def _servicing_charges(self, quarter):
        amounts = Counter(self.servicing.get(min(quarter, self.latest), {}))
        for number, passed_on in self.passed_on.items():
            amounts.update(passed_on if number <= quarter else {})
        return amounts

    def shares(self):
        """A group's payment clears the same part of what each member had left, given the payments dated before it."""
        shares, paid = {}, Counter()
        booked = filter(self.booked.__contains__, self.booking_order)
        for fact in sorted(booked, key=lambda fact: (fact.kind != "opening", fact.day)):
            shares[fact], sign = Counter({fact.carrier: fact.cents}), 1 if fact.cents > 0 else -1
            owed = self._left_for_the_group(fact, paid) if fact.group_invoice else {}
            if (covered := min(abs(fact.cents), sum(owed.values()))) > 0:
                shares[fact][fact.carrier] -= sign * covered
                shares[fact].update({member: sign * c for member, c in split(covered, owed).items()})
            paid.update(shares[fact])
        return shares

    def _left_for_the_group(self, fact, paid):
        """On its invoice as issued, if the payment is exactly that. Otherwise on its accounts when it was booked."""
        sign, charges = 1 if fact.cents > 0 else -1, self.charges(fact.group_invoice)

        def left(payees):
            owed = Counter()
            for carrier, payee in payees.items():
                owed[payee] -= sign * (charges[carrier] + paid[carrier])
            return {member: cents for member, cents in owed.items() if cents and member in "AB"}

        as_issued = left(self._payees(fact.group_invoice))
        return as_issued if sum(as_issued.values()) == abs(fact.cents) else left(self.booked[fact].payees)

    def _payees(self, quarter):
        return {carrier: self.payee(carrier, quarter) for carrier in "ABCD"}

    def _sides(self, payee, as_in, through, left_out):
        """Its balances as a member and as a servicing carrier."""
        whole, servicing = self.charges(through), self._servicing_charges(through)
        for fact, booked in self.booked.items():
            if fact not in left_out:
                whole.update(booked.shares or {fact.carrier: fact.cents})
                servicing.update(booked.servicing)
        whole, servicing = (self._by_payee(each, as_in).get(payee, 0) for each in (whole, servicing))
        return whole - servicing, servicing

    def _written_off(self, payee, through):
        amounts = (self._by_payee(each, through) for number, each in self.passed_on.items() if number <= through)
        return sum(each.get(payee, 0) for each in amounts)

    def _servicing_part(self, fact, carrier, cents, left_out):
        """The table in docs/servicing.md."""
        booked, sign, size = self.booked[fact], 1 if cents > 0 else -1, abs(cents)
        now = self._paid_in(fact)
        payee = self.payee(carrier, now)
        if all(self.payee(code, now) != payee for code in self.servicers):
            return 0

        def owed(through):
            return [-sign * side for side in self._sides(payee, now, through, left_out)]

        issued = [close for close in reversed(booked.closes) if close.issued <= fact.day]
        is_estate = self._had_failed(fact, payee, issued)
        for quarter in [close.quarter for close in issued] or sorted(self.settled, reverse=True):
            is_net = quarter <= now and not (is_estate and self._is_apart_in(payee, quarter))
            if is_net and sum(owed(quarter)) == size:
                return sign * owed(quarter)[1]
        if is_estate:
            member, servicing = (max(side, 0) for side in owed(now))
            if size in (member, servicing):
                return 0 if size == member else cents
            if member or servicing:
                return sign * split(size, {0: member, 1: servicing})[1]
            return sign * max(0, min(size, sign * self._written_off(payee, now)))
        taken = Counter()
        for quarter in issued[0].quarter if issued else now - 1, now:
            left = {side: cents - taken[side] for side, cents in enumerate(owed(quarter))}
            if (covered := min(size - taken.total(), sum(left.values()))) > 0:
                taken.update(split(covered, left))
        member, servicing = owed(now)
        return sign * (size - taken[0] if servicing > member else taken[1])

    def _had_failed(self, fact, payee, issued):
        """News of a failure does not change a payment that was already booked against an issued invoice."""
        failure = self.in_force(9).get(("insolvent", payee))
        had_failed = bool(failure and failure.quarter <= quarter_of(fact.day))
        if not issued:
            return had_failed
        return payee in issued[0].insolvent or (had_failed and failure.arrival < fact.order[1])

    def _is_apart_in(self, payee, quarter):
        if quarter <= self.closed:
            return payee in next(close for close in self.closes if close.quarter >= quarter).insolvent
        failure = self.in_force(9).get(("insolvent", payee))
        return bool(failure and failure.quarter <= quarter)
