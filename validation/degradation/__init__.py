"""Zhang et al.: a valve that wears as a gamma process, and when to maintain it."""
