"""The solution of a net by its independent parts."""
