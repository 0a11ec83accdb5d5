"""From the ledger to the members: closing, invoices, aging, statements, journals and the issued files."""
