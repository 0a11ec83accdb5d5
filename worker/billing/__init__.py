"""The use cases that take the accounts to the members: closing, invoices, aging, statements and journals."""
