"""The settings that appear on statements and journals. A closed quarter keeps its own copy of them."""

import json
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

from domain.book.accounts import BANK, IN_TRANSIT, OTHER, UNMATCHED, split_account
from domain.money import Cents


def _from_json(value: Any) -> Any:
    return json.loads(value, parse_float=Decimal) if isinstance(value, str) else value


JsonInEnvironment = BeforeValidator(_from_json)
Name = Annotated[str, StringConstraints(pattern=r"^[^\x00-\x1f]{1,200}$")]

PARTS_OF_CASH = (BANK, IN_TRANSIT, UNMATCHED)  # Each is kept under `cash`, unless the pool names it.


class Chart(BaseModel):
    """An account for each role. The defaults are placeholders, to be replaced with the pool's own."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True)

    members: Name = "Member Balances"
    servicing: Name = "Servicing Carrier Balances"
    cash: Name = "Cash"
    premium: Name = "Pool:Premium"
    other_income: Name = "Pool:Other Income"
    losses_paid: Name = "Pool:Losses Paid"
    servicing_allowance: Name = "Pool:Servicing Allowance"
    commissions: Name = "Pool:Commissions"
    other_expenses: Name = "Pool:Other Expenses"
    opening_balances: Name = "Opening Balances"
    memo_charges: Name = "Member Charges"
    memo_credits: Name = "Member Credits"
    late_interest: Name = "Late Interest"
    bank: Name | None = None
    in_transit: Name | None = None
    unmatched: Name | None = None

    def name_of(self, account: str) -> str:
        """Of an account in a journal. One that a bank line is coded to has its name in its key."""
        role, name = split_account(account)
        return name if role == OTHER else getattr(self, role) or self.cash


class Billing(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    pool_name: Name = "Massachusetts Workers' Compensation Assigned Risk Pool"
    pool_address: str = Field("", max_length=500)
    payment_days: int = Field(30, ge=0, le=3650)
    small_balance: Decimal = Field(Decimal(0), ge=0, le=10**6, decimal_places=2)
    remittance: str = Field("", max_length=1000)
    accounts: Annotated[Chart, JsonInEnvironment] = Field(default_factory=Chart)
    intacct_journal: Name = "GJ"

    @property
    def small_cents(self) -> Cents:
        return int(self.small_balance * 100)

    def on_accounts_of(self, other: "Billing") -> "Billing":
        return self.model_copy(update={"accounts": other.accounts, "intacct_journal": other.intacct_journal})
