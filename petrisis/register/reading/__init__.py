"""From the cells of a workbook to its safety functions."""
