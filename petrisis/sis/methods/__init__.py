"""The three ways to a safety function's figures: formula, exact and simulation."""
