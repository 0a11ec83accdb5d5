"""Each report is declared once here, and every format and page renders that declaration."""
