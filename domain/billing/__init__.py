"""What members owe and are owed: accounts, invoices, aging, statements and journals."""
