"""All that would follow from a change. The API gives these as they are, with money as text."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, PlainSerializer

from domain.money import Cents, fixed_point
from domain.settlement.positions import Gross, gross

Amount = Annotated[Cents, PlainSerializer(lambda cents: fixed_point(cents, 2), return_type=str)]


class Trip(BaseModel):
    control: str
    text: str


class CarrierAmount(BaseModel):
    carrier: str
    name: str
    amount: Amount = Field(description="Positive if the pool pays it")


class PreviewedRun(BaseModel):
    quarter: str
    kind: Literal["settlement", "opening", "reversal"]
    trips: list[Trip]
    is_held: bool
    is_barred: bool = Field(description="No approval could make it post")
    already: Literal["running", "held", "failed"] | None = Field(None, description="If it began before this change")
    amounts: list[CarrierAmount] = Field(description="Those who pay most come first. An opening's are only positions")

    @property
    def gross(self) -> Gross:
        return gross(each.amount for each in self.amounts)


PaymentKind = Literal["received", "paid", "opening_balance", "charge", "credit"]
PaymentOutcome = Literal["booked", "held", "duplicate", "not booked", "taken back", "held to take back", "dropped"]


class PreviewedPayment(BaseModel):
    date: str
    reference: str
    carrier: str
    name: str
    kind: PaymentKind
    amount: Amount
    state: PaymentOutcome
    trips: list[Trip]


class BalanceChange(BaseModel):
    carrier: str
    name: str
    before: Amount
    after: Amount


class Total(BaseModel):
    table: str
    what: str = Field(description="Such as 2016Q3 for results, or a year for premiums")
    column: str
    amount: Amount
    compared_with: str
    before: Amount | None


class Waiting(BaseModel):
    quarter: str
    needs: list[str]


class Effect(BaseModel):
    comes_into_force: list[str] = Field(description="Data that would count, apart from payments")
    goes_out_of_force: list[str] = Field(description="Data that would be replaced or withdrawn")
    totals: list[Total] = Field(description="Of each delivered table, beside those that came before")

    dropped_run: int | None = Field(description="One that has yet to post, and now never would")
    runs: list[PreviewedRun] = Field(description="In order, each as if any hold before it were approved")
    waits: list[Waiting]
    payments: list[PreviewedPayment]
    balances: list[BalanceChange] = Field(description="Now, and once those runs have posted")
    insolvent: list[CarrierAmount] = Field(description="Members to be neither invoiced nor paid, with their balances")
    solvent_again: list[CarrierAmount]
    invoices: list[CarrierAmount]
    interest: list[CarrierAmount] = Field(description="The late interest on those. What a member owes is negative")

    unmatched: list[Amount] = Field(description="What would be left of each bank line. Cash received is positive")
    questions: list[str] = Field(description="What a person would then be asked about the cash")
    lines_removed: int = Field(description="How many of the bank's lines would no longer count")
    payouts: list[CarrierAmount] = Field(description="The entries of the pay run that it is about")
    pay_run_notices: list[str] = Field(description="Each pay run that it would stop, or let go on")

    closed_quarter: str | None = Field(description="The closed quarter that it corrects")
    later: list[PreviewedRun] = Field(description="Runs that wait for results, as if those moved nothing")
    is_cut_short: bool = Field(description="Some data waits for a quarter that could not be looked at")
    in_the_end: list[BalanceChange] = Field(description="Once those have posted too: without the change, and with it")

    audit: list[str] = Field(description="The entries that the audit log would gain at once")

    @property
    def is_barred(self) -> bool:
        return any(run.is_barred for run in (*self.runs, *self.later))
