"""From those figures to a SIL and a verdict, and their saved form."""
