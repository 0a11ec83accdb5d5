"""The state machine's rules for memos, late interest, small balances and disputes, and for cash that the bank shows."""

from collections import Counter
from datetime import date, timedelta
from fractions import Fraction

from hypothesis import event
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from adapters.errors import RefusedError, WrongCallError
from tests.support import collecting_model, tables
from tests.support.billing_model import quarter_of
from tests.support.collecting_model import Dispute
from tests.support.histories import money
from tests.support.model import split
from tests.support.settlement_model import Fact
from worker.accounts.delivered_payments import DeliveredPayments
from worker.questions.open_questions import open_questions

users, carriers, picks = st.sampled_from(["one", "two"]), st.sampled_from("ABCD"), st.integers(0, 11)


class CollectingRules(RuleBasedStateMachine):
    """It relies on the pool, the model and the clock of the machine that extends it."""

    def begin_collecting(self, terms, is_billed_together):
        self.bank_lines = 0
        self.unpaid_while_apart = []  # None while C is merged.
        self.set_the_terms(*terms)
        if is_billed_together:
            self.pool.settle(m=tables.members(("A", "", "yes"), ("B", "", "yes")))
            self.model.collecting.is_billed_together = True

    @rule(percent=st.sampled_from([0, 7, 18]), small_balance=st.sampled_from([0, 500, 30_000]))
    def set_the_terms(self, percent, small_balance):
        terms = Fraction(percent, 100), 100 * small_balance
        if terms != self.model.collecting.terms[-1][1:]:
            self.pool.act(
                "settings change", changes={"late_interest": f"{percent}%", "small_balance": f"{small_balance}"}
            )
            self.model.collecting.terms.append((self.today, *terms))

    @rule(
        user=users,
        carrier=carriers,
        dollars=st.sampled_from([-40_000, -35, 25, 90_000]),
        days_ago=st.sampled_from([0, 50]),
    )
    def send_a_memo(self, user, carrier, dollars, days_ago):
        day, reference = self.today - timedelta(days=days_ago), f"M{len(self.model.facts)}"
        self.send(user, Fact("memo", quarter_of(day), 100 * dollars, carrier=carrier, day=day, reference=reference))
        if self.held_payments and days_ago:
            self.approve_payments("a third")

    @precondition(lambda self: self.model.closed and self.hold == "never")
    @rule(
        user=users, carrier=carriers, short_by=st.sampled_from([0, 7_00, 25_000_00]), days_ago=st.sampled_from([0, 20])
    )
    def pay_at_the_bank(self, user, carrier, short_by, days_ago):
        cents, day = (
            -self.model.balances(self.model.closed).get(carrier, 0) - short_by,
            self.today - timedelta(days_ago),
        )
        if cents <= 0:
            return
        self.bank_lines += 1
        line, invoice = self.bank_lines, f"2026Q{self.model.closed}-{carrier}"
        self.pool.receive(
            actor=user, statement=f"Date,Description,Reference,Amount\n{day},WIRE IN,T{line},{money(cents)}\n"
        )
        self.say_that_no_payment_repeats_another()
        if self.pool.report("bank-lines")[-1]["state"] == "doubted":
            self.pool.act("bank-line new", by=user, line=line)
        with self.pool.books() as books:
            (row,) = (row for row in self.rows(books, "bank-lines") if row["line"] == line)
        if row["state"] != "unmatched":  # It is a payment that was recorded by hand.
            return
        parts = [{"whose": invoice, "amount": money(cents)}]
        (reference,) = self.pool.act("bank-line match", by=user, line=line, parts=parts, another=True).payments
        fact = Fact("payment", quarter_of(day), cents, carrier=carrier, day=day, reference=reference, invoice=invoice)
        fact.is_from_the_bank = True
        self.follow(user, [fact])
        event("a bank line pays")

    @precondition(lambda self: self.model.collecting.charges)
    @rule(user=users, pick=picks, amount=st.sampled_from([None, "0.50"]))
    def waive_interest(self, user, pick, amount):
        model, charges = self.model, self.model.collecting.charges
        close, _, carrier, _ = charges[pick % len(charges)]
        quarter = model.closes[close - 1].quarter
        try:
            delivery = self.pool.act(
                "interest waive", by=user, carrier=carrier, quarter=f"2026Q{quarter}", amount=amount, reason="once"
            )
        except (RefusedError, WrongCallError):
            return
        with self.pool.books() as books:
            rows = [row for row in self.rows(books, "memos") if row["delivery"] == delivery.delivery]
        for row in rows:
            own = (cents for number, _, code, cents in charges if (number, code) == (close, row["carrier"]))
            assert row["amount"] + model.waived(row["carrier"], close) <= sum(cents for cents in own if cents > 0)
        assert amount is None or sum(row["amount"] for row in rows) == 50
        details = {"day": self.today, "waives": quarter}
        self.follow(
            user,
            [
                Fact(
                    "memo",
                    quarter_of(self.today),
                    row["amount"],
                    carrier=row["carrier"],
                    reference=row["reference"],
                    **details,
                )
                for row in rows
            ],
        )
        event("interest is waived")

    @precondition(lambda self: self.model.closed)
    @rule(carrier=carriers, part=st.sampled_from([1, 3]), pick=st.sampled_from([0, 0, 0, 1]))
    def dispute_an_invoice(self, carrier, part, pick):
        model = self.model
        number = max(len(model.closes) - pick, 1)
        close = model.closes[number - 1]
        owed = {code: max(0, -cents) for code, cents in close.balances.items()}
        payees = next(
            (each for each in collecting_model.payees_billed(model, close.quarter, close.insolvent) if carrier in each),
            (),
        )
        cents = -sum(close.balances.get(code, 0) for code in payees) // part
        if cents <= 0:
            return
        try:
            self.pool.act(
                "dispute open", carrier=carrier, quarter=f"2026Q{close.quarter}", amount=money(cents), reason="no"
            )
        except RefusedError:
            earlier = [each for each in model.collecting.disputes if each.close <= number and each.ended == date.max]
            assert earlier or model.is_insolvent(carrier)
            return
        shares = split(cents, {code: owed.get(code, 0) for code in payees})
        model.collecting.disputes.append(Dispute(number, shares, self.today, len(model.closes)))
        event("an invoice is disputed")

    @precondition(lambda self: any(each.ended == date.max for each in self.model.collecting.disputes))
    @rule(outcome=st.sampled_from(["upheld", "withdrawn", "settled"]))
    def end_a_dispute(self, outcome):
        model = self.model
        number, dispute = next(pair for pair in enumerate(model.collecting.disputes, 1) if pair[1].ended == date.max)
        own = [fact for fact in model.memos if fact.is_live and fact.carrier in dispute.shares]
        outcome = "upheld" if outcome == "settled" and not own else outcome
        memo = own[0].reference if outcome == "settled" else ""
        self.pool.act("dispute end", dispute=number, outcome=outcome, memo=memo, reason="decided")
        dispute.ended, dispute.was_wrong = self.today, outcome != "settled"
        dispute.memo = own[0] if memo else None

    @invariant()
    def the_interest_is_the_models(self):
        model = self.model
        with self.pool.books() as books:
            rows = self.rows(books, "interest")
        quarters = [None, *(close.quarter for close in model.closes)]
        expected = [(quarters[close], quarters[period], *rest) for close, period, *rest in model.collecting.charges]
        found = [(row["quarter"].number, row["period"].number, row["carrier"], row["amount"]) for row in rows]
        assert Counter(found) == Counter(expected)
        for close, period, _, cents in expected:
            event(
                "interest is charged" if close == period else f"interest is corrected {'up' if cents > 0 else 'down'}"
            )

    @invariant()
    def only_what_is_undisputed_and_not_small_is_overdue(self):
        model = self.model
        with self.pool.books() as books:
            rows = [row for row in self.rows(books, "aging") if not row["insolvent"]]
        for row in rows:
            expected = collecting_model.overdue_and_disputed(model, row["carrier"], self.today)
            assert (row["overdue"], row["disputed"]) == expected, row["carrier"]

    def is_overtaken(self, fact):
        """Whether it is a waiver, and its member has failed or been given interest back."""
        model = self.model
        has_had_some_back = any(code == fact.carrier and cents < 0 for *_, code, cents in model.collecting.charges)
        return bool(fact.waives) and (has_had_some_back or model.is_insolvent(model.payee(fact.carrier, model.latest)))

    def follow_the_merger(self):
        """Call whenever the model has caught up with the pool."""
        model = self.model
        is_merged = model.payee("C", model.latest) == "B"
        if is_merged and self.unpaid_while_apart is not None:
            booked_in = next(each for each in range(model.closed + 1, 9) if model.payee("C", each) == "B")
            model.collecting.unpaid_when_merged.append((booked_in, self.unpaid_while_apart))
        self.unpaid_while_apart = None if is_merged else collecting_model.unpaid_of_each_invoice(model)

    def follow(self, user, facts):
        """For those that the pool has made by itself."""
        with self.pool.books() as books:
            made = DeliveredPayments(books, [fact.reference for fact in facts]).in_force.values()
        for fact in facts:
            fact.senders[next(version.delivery for version in made if version.key == fact.reference)] = user
        self.model.facts += facts
        self.say_that_no_payment_repeats_another()
        self.settle()

    def say_that_no_payment_repeats_another(self):
        while self.bank_lines:
            with self.pool.books() as books:
                reference = next((each.reference for each in open_questions(books) if each.reference), None)
            if reference is None:
                return
            self.pool.act("payment separate", reference=reference, reason="it is other cash")
