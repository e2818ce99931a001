"""The distance spectrum of a feed-forward convolutional code, punctured or not."""

import math
from collections.abc import Sequence

import numpy as np

_TERMS = 10
_MOST_STEPS = 1000


def distance_spectrum(polynomials: Sequence[int], puncture: str | None) -> list[list[float]] | None:
    """For the smallest distances: [distance, error events, their wrong data bits], per data bit.

    None if the code is catastrophic, and so has events without end.
    """
    outputs, memory = len(polynomials), max(polynomials).bit_length() - 1
    pattern = puncture or "1"
    period = math.lcm(len(pattern), outputs) // outputs
    sent = np.resize([int(digit) for digit in pattern], (period, outputs))
    # A branch is the register's content: the input on top of the state.
    branches = np.arange(2 << memory)
    coded = [
        [(branch & taps).bit_count() & 1 for taps in polynomials] for branch in range(2 << memory)
    ]
    weights = np.array(coded) @ sent.T
    inputs, states = branches >> memory, branches & (1 << memory) - 1

    width = outputs * (memory + 1) + _TERMS
    found = np.zeros((2, width))
    for phase in range(period):
        # Paths that left state 0 and have not come back, and their input ones, by state and weight.
        paths = np.zeros((2, 1 << memory, width))
        paths[:, 1 << memory - 1, weights[1 << memory, phase]] = 1
        for step in range(phase + 1, phase + _MOST_STEPS):
            leaving, arriving = paths[:, states], np.zeros((2, len(branches), width))
            leaving[1] += leaving[0] * inputs[:, None]
            for weight in range(outputs + 1):
                these = weights[:, step % period] == weight
                arriving[:, these, weight:] = leaving[:, these, : width - weight]
            paths = arriving[:, 0::2] + arriving[:, 1::2]
            found += paths[:, 0]
            paths[:, 0] = 0
            if found.any():
                paths[:, :, np.flatnonzero(found[0])[0] + _TERMS :] = 0
            if not paths.any() or paths.max() > 1e100:
                break
        if paths.any():
            return None
    distances = np.flatnonzero(found[0])
    kept = distances[distances < distances[0] + _TERMS]
    return [[int(d), float(found[0, d] / period), float(found[1, d] / period)] for d in kept]
