"""Looking into histories: a trace, a stepper, and the ways to an event."""
