"""What every method gives: estimates, their intervals, merging and the saved form."""
