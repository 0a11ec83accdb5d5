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
    kind: Literal["settlement", "opening", "reversal"] = "settlement"
    trips: list[Trip] = []
    is_held: bool = False
    is_barred: bool = Field(False, description="No approval could make it post")
    amounts: list[CarrierAmount] = Field(description="Those who pay most come first")

    @property
    def gross(self) -> Gross:
        return gross(each.amount for each in self.amounts)


PaymentOutcome = Literal["booked", "held", "duplicate", "not booked", "taken back", "held to take back", "dropped"]


class PreviewedPayment(BaseModel):
    date: str
    reference: str
    carrier: str
    name: str
    kind: Literal["received", "paid", "opening_balance"]
    amount: Amount
    state: PaymentOutcome
    trips: list[Trip]


class BalanceChange(BaseModel):
    carrier: str
    name: str
    now: Amount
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
    runs: list[PreviewedRun] = Field(description="In order, each as if any hold before it were approved")
    dropped_run: int | None = Field(description="One that has yet to post, and now never would")
    later: PreviewedRun | None = Field(description="What would post with the next quarter, before its own results")
    difference: PreviewedRun | None = Field(description="This change's own part, if something was already to post")
    closed_quarter: str | None = Field(description="The closed quarter that this corrects")
    ahead: list[str] = Field(description="Data that counts only from a quarter that has yet to settle")
    waits: list[Waiting]
    payments: list[PreviewedPayment]
    unmatched: list[Amount] = Field(description="What would be left of each bank line. Cash received is positive")
    insolvent: list[str] = Field(description="Members that would at once be neither invoiced nor paid")
    solvent_again: list[str]
    balances: list[BalanceChange]
    invoices: list[CarrierAmount]
    totals: list[Total] = Field(description="Of each delivered table, beside those that came before")
    audit: list[str] = Field(description="The entries that the audit log would gain at once")

    @property
    def moves_cash(self) -> bool:
        runs = [*self.runs, *filter(None, [self.later])]
        return any(run.amounts for run in runs) or bool(self.payments or self.balances or self.invoices)
