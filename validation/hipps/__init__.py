"""A thesis on subsea HIPPS: IEC and PDS formulas, partial strokes, and Markov models."""
