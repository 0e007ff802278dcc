"""Projects of the GreatSPN editor."""
