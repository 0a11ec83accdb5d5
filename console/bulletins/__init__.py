"""The Pool's analyses as PDFs, drawn from the same reports as everything else."""
