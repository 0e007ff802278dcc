"""The `petrisis` command."""
