"""What all studies share: their subjects, the jobs of each point, and resuming."""
