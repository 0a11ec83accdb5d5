"""What members owe and are owed: payments, accounts, invoices, aging, statements and journals."""
