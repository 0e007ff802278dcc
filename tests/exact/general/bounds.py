def holds(estimate, value, within):
    """Whether the error bound has the value in it, and is no wider than that share of it."""
    value, rounding = float(value), 1e-11 * abs(float(value))
    assert estimate.low - rounding <= value <= estimate.high + rounding, (estimate, value)
    return estimate.high - estimate.low <= 2 * within * abs(value)
