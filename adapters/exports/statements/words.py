"""What a statement says, the same in its PDF and its workbook."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from adapters.exports.wording import long_date, memo_words
from domain.billing.accounts import Account
from domain.billing.statement import Statement, YearStatement
from domain.book.entries import OF_MEMOS, Entry, Kind
from domain.inputs.rows import Stage
from domain.money import Cents, dollars, ten_decimals
from domain.settlement.ledger import Reason

DRAFT = "DRAFT: the quarter is still open"
SIGNS = "Amounts in brackets are owed to the pool. The others are due to you."
ACTIVITY = (
    "Activity is your share of the pool's cash in the quarter. A policy year collects its premium early and pays its "
    "losses for decades, so each year pays you at first and bills you later."
)
WHY = {
    Reason.TRUE_UP: (
        "True-up: the premium behind your ratio was replaced by newer figures, so all the cash already shared for "
        "this year is shared again. You repay what you were paid too much, or receive what you were short."
    ),
    Reason.REAPPORTIONMENT: (
        "Reapportionment: the direct assignment carriers took more or less than their share of policies, so the "
        "ratios were corrected and all the cash already shared for this year follows them."
    ),
    Reason.INSOLVENCY: (
        "Insolvency: an insolvent member is no longer billed or paid, and the others carry its share in proportion "
        "to their ratios."
    ),
    Reason.WRITE_OFF: (
        "Write-off: an insolvent member's unpaid debt was taken off its account, and the solvent members bear it in "
        "proportion to their ratios for this year."
    ),
    Reason.RECOVERY: (
        "Recovery: an insolvent member's estate pays some of a debt that was written off, and those that bore the "
        "write-off get it back in the proportions that they bore it."
    ),
    Reason.COMMUTATION: (
        "Commutation: a member paid a price to leave this year for good. Its share stops, and the others receive the "
        "price and carry that share."
    ),
}
SERVICING = (
    "As a servicing carrier you collect the pool's premium and pay its claims. You owe the pool the premium that you "
    "collected, and it owes you the losses, the allowance and the expenses. That is apart from your share as a member."
)
SERVICING_ITEMS = "Premium is less uncollectible, losses are less recoveries, and the allowance includes any incentive."
BOOKING = (
    "Your share gross, for your own annual statement. Costs are positive. Each total is the period's premium, losses "
    "and expenses, and the reserves at its end."
)
SCHEDULE_P = "This is the data for Schedule P, and not the form."
SERVICING_OPENS = "Your earlier cash as a servicing carrier is taken as settled, and is not billed."
OPENING = "This is the opening quarter. The inception-to-date positions were settled before, and are not billed again."


def title(statement: Statement) -> str:
    balance = statement.now_due
    if statement.is_insolvent or statement.billed_with or statement.is_part or statement.is_small or not balance:
        return "Statement of account"
    return "Invoice" if balance < 0 else "Distribution notice"


def who_pays(statement: Statement) -> str:
    balance = statement.now_due
    amount = f"${dollars(abs(balance))}"
    if statement.billed_with:
        return f"Nothing is due on this statement. {statement.quarter} is invoiced with {statement.billed_with}."
    if statement.is_part:
        side = "in your favor" if balance > 0 else "owed to the pool"
        return f"This is your part of your group's invoice, {statement.number}: {amount} {side}. It is paid as a whole."
    if statement.is_insolvent and (servicing := statement.servicing):
        member, own = (_held_apart(cents) for cents in (balance - servicing.now_due, servicing.now_due))
        return f"{statement.name} is insolvent. As a member, {member}. As a servicing carrier, {own}."
    if not balance:
        return f"{statement.name} is insolvent. Nothing is due." if statement.is_insolvent else "Nothing is due."
    if statement.is_insolvent:
        return f"{statement.name} is insolvent. T{_held_apart(balance)[1:]}."
    if statement.is_small:
        side = "in your favor" if balance > 0 else "owed to the pool"
        return f"The balance of {amount} {side} is small, and is carried forward. Nothing is due now."
    when = f" by {long_date(statement.due)}" if statement.due else ", once the quarter is closed"
    return (
        f"{statement.name} pays the pool {amount}{when}."
        if balance < 0
        else f"The pool pays {statement.name} {amount}{when}."
    )


def _held_apart(balance: Cents) -> str:
    side = "in its favor is held apart, and is not payable" if balance > 0 else "is a claim on its estate"
    return f"the balance of ${dollars(abs(balance))} {side}" if balance else "nothing is due"


def terms(statement: Statement) -> Iterator[str]:
    """What qualifies the amount and its due date."""
    if statement.is_kept_apart:
        yield "The two balances are separate, and neither is set off against the other."
    elif (servicing := statement.servicing) and not statement.billed_with:
        member, own = (
            f"${dollars(abs(cents))} {'due to you' if cents > 0 else 'owed to the pool'}"
            for cents in (statement.now_due - servicing.now_due, servicing.now_due)
        )
        yield f"That is the net of {member} as a member, and {own} as a servicing carrier."
    if statement.disputed:
        yield f"Of this, ${dollars(-statement.disputed)} is disputed, and is not asked for until that is decided."
        yield f"That leaves ${dollars(abs(statement.now_due - statement.disputed))} to pay."
    for due, cents in () if statement.is_insolvent or statement.is_small else statement.billed_earlier:
        state = "is overdue" if statement.issued and due < statement.issued else "is still unpaid"
        yield f"Of this, ${dollars(abs(cents))} {state}, and keeps its first due date, {long_date(due)}."
    if statement.part_due:
        day, cents = statement.part_due
        left = (
            f"${dollars(abs(cents))} is still {'due to you' if cents > 0 else 'to be paid'}"
            if cents
            else "nothing is due"
        )
        yield f"On {long_date(day)}, {left} on your part."
    if statement.also_covers:
        quarters = ", ".join(map(str, statement.also_covers))
        yield f"This also covers {quarters}, for which no invoice was issued. That is in the balance brought forward."
    for entry in statement.memos_brought_forward:
        words = memo_words(statement.memos[entry.number], entry.takes_back)
        yield f"It includes ${dollars(abs(entry.credit))} for this. {words}"


def address_lines(address: str) -> list[str]:
    """One that is given on a single line breaks at its commas, except before a state and ZIP code."""
    lines = (
        address.splitlines()
        if "\n" in address
        else re.split(r",(?! *[A-Z]{2}\b[ ,]*(?:[0-9]{5}|$)| *[0-9-]{5,10}$)", address)
    )
    return [line.strip() for line in lines if line.strip()]


def asks_for_payment(statement: Statement) -> bool:
    return statement.part_due[1] < 0 if statement.part_due else title(statement) == "Invoice"


def where_to_pay(statement: Statement) -> list[str]:
    if not asks_for_payment(statement):
        return []
    return [
        *filter(str.strip, statement.remittance.splitlines()),
        f"Please quote {statement.number} with your payment.",
    ]


def particulars(statement: Statement) -> Iterator[tuple[str, str]]:
    yield "Number", statement.number
    yield "Quarter", f"{statement.quarter}, ended {long_date(statement.quarter.last_day)}"
    yield "Issued", long_date(statement.issued) if statement.issued else "Not yet"
    for number, (code, name) in enumerate(statement.carriers.items()):
        yield "" if number else "Covers", f"{code} {name}".strip()


class AccountTable(NamedTuple):
    """Its lines, any adjustments as a member, and any servicing sum to the balance carried forward."""

    title: str
    lines: list[tuple[str, Cents]]
    has_adjustments: bool
    servicing: Cents | None
    carried_forward: Cents
    later: list[tuple[str, Cents]]

    @property
    def now_due(self) -> Cents:
        return self.carried_forward + sum(cents for _, cents in self.later)


def account_tables(statement: Statement) -> list[AccountTable]:
    account, servicing = statement.account, statement.servicing
    if not (statement.is_insolvent and servicing):
        lines = [*_brought_forward(statement, account), *payment_lines(statement, statement.payments)]
        lines += _interest_lines(statement)
        own, later = servicing.account.adjustments if servicing else None, statement.later_payments
        return [
            AccountTable("Your account", lines, True, own, account.carried_forward, [*payment_lines(statement, later)])
        ]

    def side(name: str, of: Account, now_due: Cents, own: Cents | None) -> AccountTable:
        """Memos and interest are always the member's."""
        memos, later_memos = (
            list(payment_lines(statement, [entry for entry in entries if entry.kind in OF_MEMOS and own is None]))
            for entries in (statement.payments, statement.later_payments)
        )
        paid = of.payments + of.opening_balance
        since = now_due - of.carried_forward - sum(cents for _, cents in later_memos)
        lines = [*_brought_forward(statement, of), *[(f"Payments in {statement.quarter}", paid)] * bool(paid)]
        lines += [*memos, *_interest_lines(statement)] if own is None else []
        later = [*[("Payments since", since)] * bool(since), *later_memos]
        return AccountTable(f"Your account as a {name}", lines, own is None, own, of.carried_forward, later)

    return [
        side("member", account.less(servicing.account), statement.now_due - servicing.now_due, None),
        side("servicing carrier", servicing.account, servicing.now_due, servicing.account.adjustments),
    ]


def _brought_forward(statement: Statement, account: Account) -> Iterator[tuple[str, Cents]]:
    yield f"Balance brought forward from {statement.quarter.previous}", account.brought_forward
    if account.transferred:
        why = "for a merger, or for its withdrawal"
        yield (
            f"Balance transferred {'for a write-off, a recovery or a merger' if statement.is_kept_apart else why}",
            account.transferred,
        )


def payment_lines(statement: Statement, entries: list[Entry]) -> Iterator[tuple[str, Cents]]:
    for entry in entries:
        if entry.kind is Kind.OPENING_BALANCE or entry.dated is None:
            yield f"Opening balance from the earlier system{', withdrawn' if entry.takes_back else ''}", entry.credit
        elif entry.kind in OF_MEMOS:
            yield memo_words(statement.memos[entry.number], entry.takes_back), entry.credit
        else:
            is_own = entry.carrier in statement.carriers
            # Another member's reference is its own business.
            reference = f", reference {entry.reference}" if is_own else ""
            yield f"{_payment_words(entry, is_own)}, {long_date(entry.dated)}{reference}", entry.credit


def _interest_lines(statement: Statement) -> Iterator[tuple[str, Cents]]:
    for label, is_a_correction in (("Late interest", False), ("Late interest, corrected for earlier periods", True)):
        if own := [charge for charge in statement.interest if charge.is_a_correction == is_a_correction]:
            yield label, -sum(charge.amount for charge in own)


def _payment_words(entry: Entry, is_own: bool) -> str:
    if entry.kind is Kind.CORRECTION:
        return "Change in your part of your group's payment"
    if entry.kind is Kind.RETURN:
        return "Our payment, returned by your bank"
    is_whole = entry.credit == (-entry.cents if entry.takes_back else entry.cents)
    if not (is_whole and is_own):
        return f"Your part of your group's payment{', withdrawn' if entry.takes_back else ''}"
    if entry.takes_back:
        return "Payment withdrawn"
    return "Received from you" if entry.cents > 0 else "Paid to you"


def behind_the_ratio(year: YearStatement) -> str:
    basis = year.premium_basis
    if basis is None:
        return "The ratio for this year is fixed, as taken over from earlier records."
    preliminary = "" if basis.basis_year == year.year else f", used until {year.year}'s is final,"
    yours = f"Your {basis.basis_year} voluntary assessable premium (VAP){preliminary}"
    as_member = (
        f"${dollars(basis.vap)}, of ${dollars(basis.pool_vap)} for all that share the pool. That fraction times the "
        f"VDAC factor of {ten_decimals(basis.factor)} ({basis.stage} stage) is"
    )
    vdac = basis.vdac
    if vdac is None:
        return f"{yours} is {as_member} your ratio."
    how = (
        f"Your group was due ${dollars(vdac.due)} of residual market premium and was assigned "
        f"${dollars(vdac.assigned)}. The difference over the servicing carriers' ${dollars(vdac.servicing_premium)}, "
        f"shared by VAP within the group, gives you {ten_decimals(vdac.ratio)}."
    )
    how = "That gives no share of the pool until the year is reapportioned." if basis.stage is Stage.INITIAL else how
    rest = f" Your other carriers' VAP is {as_member} the rest of your ratio." if basis.vap else ""
    return f"{yours} as a VDAC is ${dollars(vdac.vap)}, of the market's ${dollars(vdac.market_vap)}. {how}{rest}"


def other_reasons(year: YearStatement) -> list[Reason]:
    """Those besides activity that any of the three periods has."""
    periods = (year.quarter, year.year_to_date, year.inception_to_date)
    return [reason for reason in WHY if any(any(period.of(reason)) for period in periods)]
