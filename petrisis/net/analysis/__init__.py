"""What the structure of a model shows without a history: bounds, influence and mistakes."""
