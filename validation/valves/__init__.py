"""Wu et al.: subsea shutdown valves that age, with partial tests and delayed repair."""
