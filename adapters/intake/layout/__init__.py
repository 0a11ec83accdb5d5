"""Where a table lies in its sheet: its header, data, totals and notes."""
