"""Safety functions: block diagrams, their nets, their formulas and their exact values."""
