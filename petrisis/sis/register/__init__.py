"""A plant's register of safety functions: from its workbook to functions and their verdicts."""
