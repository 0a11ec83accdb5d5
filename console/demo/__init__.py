"""A sample pool of invented carriers, built to tie to published totals."""
