"""Decision diagrams: the chance of an expression of independent variables, and its cut sets."""
