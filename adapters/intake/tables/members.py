"""Who the members are, and how to reach them."""

from typing import Annotated

from pydantic import PlainValidator

from adapters.intake.cells.columns import Carrier, Flag, PostalAddress, Text, column
from adapters.intake.tables.model import InputTable, carrier_column
from adapters.mail.addresses import read_addresses
from domain.inputs.rows import InputRow, Table
from domain.inputs.versions import UNDATED
from domain.quarter import Quarter

Emails = Annotated[str, PlainValidator(lambda cell: ", ".join(read_addresses(str(cell)[:3000])))]


class Members(InputTable):
    """One row for each member. It has no quarter: the last row delivered for a carrier counts."""

    table = Table.MEMBERS
    resembles_notes = True
    key = ("carrier",)
    remarks = ("billing_contact", "data_contact", "data_email")

    carrier: Carrier = carrier_column()
    legal_name: Text = column("The name on its invoices", "Member Name", "Legal Entity")
    address: PostalAddress = column(
        "Its postal address, with commas between the lines. It may be blank",
        *("Mailing Address", "Billing Address", "Postal Address", "Address 1", "Address Line 1", "Street"),
        default="",
    )
    email: Emails = column(
        "Where its statements go: one address or several. It may be blank",
        *("Email Address", "Billing Email", "Contact Email", "Emails"),
        default="",
    )
    billed_with_group: Flag = column(
        "yes, to put it on its group's invoice", "Bill With Group", "Group Billing", default=False
    )
    accounting_name: Text = column(
        "Its name in the accounting system, for the journals", "Ledger Name", "Journal Name", default=""
    )
    billing_contact: Text = column("Who its statements are addressed to", "Billing Contact Name", default="")
    data_contact: Text = column("Who to ask about its figures", "Data Contact Name", default="")
    data_email: Emails = column("That person's address, or several", "Data Contact Email", default="")

    address_2: PostalAddress = column("More of the address, if you keep it in parts", "Address Line 2", default="")
    city: Text = column("The same", "Town", default="")
    state: Text = column("The same", default="")
    zip: Text = column("The same", "ZIP Code", "Postal Code", default="")

    def as_row(self, file: str, row: int) -> InputRow:
        code = self.zip.zfill(5) if self.zip.isdecimal() else self.zip  # A spreadsheet drops the 0 of 02110.
        parts = self.address, self.address_2, self.city, f"{self.state} {code}".strip()
        whole = self.model_copy(update={"address": ", ".join(filter(None, parts))})
        return InputTable.as_row(whole, file, row)

    @classmethod
    def required(cls) -> list[str]:  # type: ignore[override]
        """All four, so that a list of carriers' names is not taken for this table."""
        return ["carrier", "legal_name", "address", "email"]

    @property
    def dated(self) -> Quarter:
        return UNDATED
