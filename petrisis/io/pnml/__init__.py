"""PNML, with PIPE's additions or our own."""
