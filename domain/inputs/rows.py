"""The rows that the pool is given. Each remembers the file and row that it came from."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from fractions import Fraction
from operator import attrgetter

from domain.money import ONE, Cents, Ratio, round_half_away


class Table(StrEnum):
    PREMIUMS = "premiums"
    ASSIGNMENTS = "assignments"
    RESULTS = "results"
    SERVICING_RESULTS = "servicing_results"
    TAKE_OUTS = "take_outs"
    EVENTS = "events"
    CLOSEOUTS = "closeouts"
    FIXED_RATIOS = "fixed_ratios"
    PAYMENTS = "payments"
    OPENING_BALANCES = "opening_balances"
    MEMOS = "memos"
    MEMBERS = "members"
    ACCIDENT_YEARS = "accident_years"
    ESTIMATES = "estimates"
    PATTERNS = "patterns"
    POLICY_MONTHS = "policy_months"


# A quarter is reported in either of these.
RESULTS_TABLES = frozenset({Table.RESULTS, Table.SERVICING_RESULTS})
# The inputs of a run. No other table can cause a posting.
SETTLED_TABLES = frozenset(
    {
        Table.PREMIUMS,
        Table.ASSIGNMENTS,
        Table.TAKE_OUTS,
        Table.EVENTS,
        Table.CLOSEOUTS,
        Table.FIXED_RATIOS,
        *RESULTS_TABLES,
    }
)
# These move a member's balance without a run.
BOOKED_TABLES = (Table.PAYMENTS, Table.OPENING_BALANCES, Table.MEMOS)
# No two rows of these that are in force share a reference, so a reference says which one to void.
REFERENCED_TABLES = (Table.PAYMENTS, Table.MEMOS)


class Stage(StrEnum):
    """In rising order: the highest stage delivered is the one in force."""

    INITIAL = "initial"
    INTERMEDIATE = "intermediate"
    FINAL = "final"


class Role(StrEnum):
    VDAC = "vdac"
    SERVICING = "servicing"


class EventKind(StrEnum):
    INSOLVENT = "insolvent"
    MERGED = "merged"


class CloseoutKind(StrEnum):
    """In the order in which those of one quarter are applied."""

    COMMUTATION = "commutation"
    WRITE_OFF = "write_off"
    RECOVERY = "recovery"


class Direction(StrEnum):
    """As the pool sees it."""

    RECEIVED = "received"
    PAID = "paid"


class MemoKind(StrEnum):
    CHARGE = "charge"
    CREDIT = "credit"


POOL = "POOL"  # In place of a servicing carrier, for the pool's own income and expenses.

RESERVES = ("unearned_premium", "case_reserves", "ibnr")

# Each with the sign under which it counts toward VAP, or toward the amount.
PREMIUM_LINES = {
    "direct_written": 1,
    "national_defense": -1,
    "residual_market": -1,
    "take_out_credit": -1,
    "large_deductible_reported": -1,
    "large_deductible_standard": 1,
}
CASH_ITEMS = {
    "premium": 1,
    "losses_paid": -1,
    "servicing_allowance": -1,
    "commissions": -1,
    "other_expenses": -1,
    "other_income": 1,
}
_cash_items: Callable[[object], tuple[Cents, ...]] = attrgetter(*CASH_ITEMS)


@dataclass(frozen=True, slots=True, kw_only=True)
class InputRow:
    file: str = ""
    row: int = 0
    delivery: int = field(default=0, compare=False)  # Set only where a version joins the rows of several.
    doubts: tuple[str, ...] = field(default=(), compare=False)  # Why the file may have meant something else.

    @property
    def source(self) -> str:
        return f"{self.file}, row {self.row}" + (f" of delivery {self.delivery}" if self.delivery else "")


@dataclass(frozen=True, slots=True)
class Premium(InputRow):
    carrier: str
    direct_written: Cents
    name: str = ""
    group: str = ""
    national_defense: Cents = 0
    residual_market: Cents = 0
    take_out_credit: Cents = 0
    large_deductible_reported: Cents = 0
    large_deductible_standard: Cents = 0


@dataclass(frozen=True, slots=True)
class Assignment(InputRow):
    stage: Stage
    carrier: str
    role: Role
    written_premium: Cents = 0


@dataclass(frozen=True, slots=True)
class Results(InputRow):
    """A policy year's figures, inception to date."""

    premium: Cents
    losses_paid: Cents
    servicing_allowance: Cents = 0
    commissions: Cents = 0
    other_expenses: Cents = 0
    other_income: Cents = 0
    unearned_premium: Cents = 0
    case_reserves: Cents = 0
    ibnr: Cents = 0

    @property
    def cash(self) -> tuple[Cents, ...]:
        return _cash_items(self)


@dataclass(frozen=True, slots=True)
class SummedResults(Results):
    """The pool's results, where they are the sum of the servicing carriers'."""

    @property
    def source(self) -> str:
        return self.file


@dataclass(frozen=True, slots=True)
class ServicingResults(InputRow):
    """What one servicing carrier reports for a policy year, inception to date."""

    servicing_carrier: str
    written_premium: Cents
    losses_paid: Cents
    uncollectible_premium: Cents = 0
    recoveries: Cents = 0
    allowance_rate: Ratio | None = None
    servicing_allowance: Cents = 0
    incentive: Cents = 0
    commissions: Cents = 0
    other_expenses: Cents = 0
    other_income: Cents = 0
    unearned_premium: Cents = 0
    case_reserves: Cents = 0
    ibnr: Cents = 0

    @property
    def premium(self) -> Cents:
        return self.written_premium - self.uncollectible_premium

    @property
    def allowance(self) -> Cents:
        if self.allowance_rate is None:
            return self.servicing_allowance
        return round_half_away(Fraction(self.premium * self.allowance_rate, ONE))

    @property
    def results(self) -> Results:
        """Its part of the pool's results. The incentive counts with the allowance."""
        return Results(
            self.premium,
            self.losses_paid - self.recoveries,
            self.allowance + self.incentive,
            self.commissions,
            self.other_expenses,
            self.other_income,
            self.unearned_premium,
            self.case_reserves,
            self.ibnr,
            file=self.file,
            row=self.row,
        )


@dataclass(frozen=True, slots=True)
class TakeOut(InputRow):
    """A policy. Its factors are fixed when it is delivered, so that a later schedule cannot change a replay."""

    carrier: str
    policy: str
    policy_year: int
    credit_year: int
    premium: Cents
    factor: Ratio | None = None
    prior_premium: Cents = 0
    prior_factor: Ratio = 0
    effective_date: date | None = None
    expiration_date: date | None = None
    removal_date: date | None = None
    return_date: date | None = None
    last_voluntary_date: date | None = None


@dataclass(frozen=True, slots=True)
class Event(InputRow):
    carrier: str
    event: EventKind
    successor: str = ""


@dataclass(frozen=True, slots=True)
class Closeout(InputRow):
    """One event, and not a running total."""

    policy_year: int
    carrier: str
    kind: CloseoutKind
    amount: Cents
    occurrence: int = 1  # It tells apart two events that are otherwise the same.


@dataclass(frozen=True, slots=True)
class AccidentYear(InputRow):
    """Its part of a policy year's losses, inception to date."""

    accident_year: int
    losses_paid: Cents
    case_reserves: Cents = 0
    ibnr: Cents = 0


@dataclass(frozen=True, slots=True)
class FixedRatio(InputRow):
    carrier: str
    ratio: Ratio
    name: str = ""


@dataclass(frozen=True, slots=True)
class Payment(InputRow):
    date: date
    reference: str
    carrier: str
    direction: Direction
    amount: Cents
    invoice: str = field(default="", compare=False)  # A payment is the same one with or without it.
    # Only Quarterday sets these, on a payment that it makes from the bank's files.
    bank_line: int = 0
    pay_run: int = 0
    returns: str = ""  # The reference of the payment that the member's bank sent back.

    @property
    def is_from_the_bank(self) -> bool:
        """Whether it was made from the bank's files, and not recorded by a person."""
        return bool(self.bank_line or self.pay_run or self.returns)

    @property
    def cents(self) -> Cents:
        """Its effect on the member's balance, and equally on the pool's cash."""
        return self.amount if self.direction is Direction.RECEIVED else -self.amount


@dataclass(frozen=True, slots=True)
class OpeningBalance(InputRow):
    """What an earlier system left unpaid. These fields make its digest, by which a file that comes again is known."""

    date: date  # The opening quarter's first day.
    reference: str
    carrier: str
    direction: Direction  # RECEIVED if the pool owes it, as it would if it had received that much.
    amount: Cents
    due: datetime.date | None = None

    @property
    def cents(self) -> Cents:
        """Positive if the pool owes it."""
        return self.amount if self.direction is Direction.RECEIVED else -self.amount


@dataclass(frozen=True, slots=True)
class Memo(InputRow):
    """A charge or a credit to one member, for which no cash has moved."""

    date: date
    reference: str
    carrier: str
    kind: MemoKind
    amount: Cents
    reason: str
    waives: str = ""  # The quarter whose late interest it gives up. Only Quarterday sets this.

    @property
    def cents(self) -> Cents:
        """Positive for a credit."""
        return self.amount if self.kind is MemoKind.CREDIT else -self.amount


BookedRow = Payment | OpeningBalance | Memo


@dataclass(frozen=True, slots=True)
class Member(InputRow):
    carrier: str
    legal_name: str
    address: str = ""
    email: str = ""  # Each address, with a comma and a space between.
    billed_with_group: bool = False
    accounting_name: str = ""
    billing_contact: str = ""
    data_contact: str = ""
    data_email: str = ""

    @property
    def emails(self) -> list[str]:
        return self.email.split(", ") if self.email else []


@dataclass(frozen=True, slots=True)
class Estimate(InputRow):
    loss_ratio: Ratio
    expense_ratio: Ratio
    servicing_premium: Cents
    assessable_premium: Cents = 0
    vdac_factor: Ratio | None = None


@dataclass(frozen=True, slots=True)
class PatternYear(InputRow):
    development_year: int
    loss_share: Ratio
    premium_share: Ratio = 0


@dataclass(frozen=True, slots=True)
class PolicyMonth(InputRow):
    voluntary_policies: int
    residual_policies: int
    voluntary_premium: Cents
    residual_premium: Cents
    voluntary_factor: Ratio
    residual_factor: Ratio


ROW_TYPES: dict[Table, type[InputRow]] = {
    Table.PREMIUMS: Premium,
    Table.ASSIGNMENTS: Assignment,
    Table.RESULTS: Results,
    Table.SERVICING_RESULTS: ServicingResults,
    Table.TAKE_OUTS: TakeOut,
    Table.EVENTS: Event,
    Table.CLOSEOUTS: Closeout,
    Table.ACCIDENT_YEARS: AccidentYear,
    Table.FIXED_RATIOS: FixedRatio,
    Table.PAYMENTS: Payment,
    Table.OPENING_BALANCES: OpeningBalance,
    Table.MEMOS: Memo,
    Table.MEMBERS: Member,
    Table.ESTIMATES: Estimate,
    Table.PATTERNS: PatternYear,
    Table.POLICY_MONTHS: PolicyMonth,
}

# What tells a version's rows apart. The versions of the other tables have one row each.
ROW_IDENTITY: dict[Table, tuple[str, ...]] = {
    Table.PREMIUMS: ("carrier",),
    Table.ASSIGNMENTS: ("carrier", "role"),
    Table.TAKE_OUTS: ("policy", "carrier", "policy_year", "credit_year"),
    Table.FIXED_RATIOS: ("carrier",),
    Table.ACCIDENT_YEARS: ("accident_year",),
    Table.PATTERNS: ("development_year",),
}
