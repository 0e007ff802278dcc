"""Asklou and Noureddine: a chemical reactor whose proof tests are imperfect."""
