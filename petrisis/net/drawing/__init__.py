"""How a net is drawn."""
