"""The solver's inner loops. They are apart so that only a change to them compiles them again."""
