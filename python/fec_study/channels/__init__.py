"""Constellations and channel models, which the blocks and the simulator share."""
