"""What the labels above a download's rows say of them: their account, and whether they are posted."""
