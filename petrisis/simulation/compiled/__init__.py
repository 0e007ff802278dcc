"""The compiled engine: whole histories on the kernel."""
