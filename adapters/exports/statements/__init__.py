"""A member's statement: what it says, and its layout as a PDF and as a workbook."""
