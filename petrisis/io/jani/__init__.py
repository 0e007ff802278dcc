"""JANI, for Storm and other model checkers."""
