"""File formats: matrices, recordings and decoded frames."""
