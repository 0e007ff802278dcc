"""Many runs: campaigns, sweeps, optimisation and uncertainty."""
