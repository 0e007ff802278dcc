"""What is shown of a register: on a terminal, as a workbook and as a page."""
