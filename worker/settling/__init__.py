"""From a delivery to the ledger: receiving, previewing, planning a run, its steps, posting and approving."""
