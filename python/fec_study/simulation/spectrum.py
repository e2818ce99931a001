"""A convolutional code's trellis as tables, and the weights of the paths through it."""

import itertools
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .. import _kernels
from ..codes.convolutional import ConvolutionalCode

Rows = list[tuple[int, float, float]]

TERMS = 10
_FAR = 200  # exceeds any free distance, and still fits a byte with a branch's weight added
_ONES = np.array([label.bit_count() for label in range(256)], np.uint8)


class Trellis:
    """Branch b leaves state b // 2 and enters state b % states. Bit i of its label is output i.

    An error event leaves state 0 by branch 1, and ends when it is back.
    """

    def __init__(self, code: ConvolutionalCode) -> None:
        tables = _kernels.trellis_tables(code._kernel)
        self.outputs = tables[0]
        self.labels, self.data_bits, self.sent = (np.array(one, np.uint8) for one in tables[1:])
        self.states, self.period = len(self.labels) // 2, len(self.sent)
        self._differences = self.labels ^ self.labels[0]

    @property
    def is_quick(self) -> bool:
        """Whether its spectrum takes under a second or so."""
        return self.period * max(self.states, 256) <= 1 << 18

    def _weights(self, step: int, branches: Any = slice(None)) -> Any:
        return _ONES[self._differences[branches] & self.sent[step % self.period]]

    @cached_property
    def _to_zero(self) -> Any:
        """The minimum weight from each state to state 0, at each step of the puncturing period."""
        minimum = np.full((self.period, self.states), _FAR, np.uint8)
        minimum[:, 0] = 0
        for step in itertools.count(-1, -1):
            onward = self._weights(step) + np.tile(minimum[(step + 1) % self.period], 2)
            better = np.minimum(np.minimum(onward[0::2], onward[1::2]), _FAR)
            if step < -self.period and np.array_equal(better, minimum[step % self.period]):
                break
            minimum[step % self.period] = better
        return minimum

    @cached_property
    def free_distance(self) -> int:
        after = np.roll(self._to_zero[:, 1], -1)
        return int((_ONES[self._differences[1] & self.sent] + after).min())

    @cached_property
    def has_spectrum(self) -> bool:
        """Not if a path can send only zeros, be it an error event or a loop away from state 0."""
        silent = np.ones(self.states, bool)
        while True:
            before = silent
            for step in range(self.period):
                alive = np.repeat(silent, 2) & (self._weights(step) == 0)
                alive[0] = False
                silent = alive[: self.states] | alive[self.states :]
            if np.array_equal(silent, before):
                return not silent.any() and self.free_distance > 0

    def spectrum(self, terms: int = TERMS, go_on: Callable[[], bool] = lambda: True) -> Rows | None:
        """(distance, events, their data bit errors) in one period, below free distance + terms.

        None if there is no spectrum, or `go_on` stopped the count.
        """
        if not self.has_spectrum:
            return None
        limit = self.free_distance + terms
        found = np.zeros((2, limit))
        # Paths with the same last branch and weight are one entry: how many, and their data ones.
        branches, weights, sums = np.zeros(0, int), np.zeros(0, int), np.zeros((2, 0))
        for step in itertools.count():
            if step < self.period:
                branches, weights = np.append(branches, 1), np.append(weights, 0)
                sums = np.column_stack([sums, (1, 0)])
            elif not len(branches):
                break
            if not go_on():
                return None
            states, weights = branches % self.states, weights + self._weights(step, branches)
            sums[1] += sums[0] * self.data_bits[branches]
            near = weights + self._to_zero[(step + 1) % self.period, states] < limit
            keys, entries = np.unique((states * limit + weights)[near], return_inverse=True)
            sums = np.array([np.bincount(entries, row[near]) for row in sums], float)
            states, weights = np.divmod(keys, limit)
            back = states == 0
            found[:, weights[back]] += sums[:, back]
            branches = np.concatenate([2 * states[~back], 2 * states[~back] + 1])
            weights, sums = np.tile(weights[~back], 2), np.tile(sums[:, ~back], 2)
        return [(int(d), float(found[0, d]), float(found[1, d])) for d in np.flatnonzero(found[0])]
