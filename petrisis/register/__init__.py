"""A workbook of safety functions: reading it, assessing it, and showing the results."""
