"""Message passing on a graph whose nodes are any small codes or cost tables. It is for study."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..formats.matrix import MAX_COLUMNS
from ..options.readers import integer, items, read_option
from .arrays import CERTAIN, Floats, as_received, bounded
from .base import Code

_MAX_CHOICES = 1 << 16


def _all_words(length: int, what: str) -> NDArray[Any]:
    if 1 << length > _MAX_CHOICES:
        raise ValueError(f"{what} has 2^{length} words, above the limit of {_MAX_CHOICES:,}")
    return np.arange(1 << length)[:, None] >> np.arange(length)[::-1] & 1


def _choices(node: Code | ArrayLike, degree: int) -> tuple[NDArray[np.bool_], Floats]:
    """The words that a node allows, and what each costs."""
    if isinstance(node, Code):
        if node.symbol_bits != 1 or node.n != degree or node.k is None:
            raise ValueError(f"{node.name} is not a binary code of n={degree}")
        words = node.encode(_all_words(node.k, node.name))
        return words != 0, np.zeros(len(words))
    costs = np.asarray(node, np.float64)
    if costs.shape != (2,) * degree:
        raise ValueError(
            f"a cost table has an axis of 2 for each of {degree} bits, not {costs.shape}"
        )
    allowed = (costs := costs.ravel()) < np.inf
    if np.isnan(costs).any() or costs.min() == -np.inf or not allowed.any():
        raise ValueError("a cost is a number or +infinity, and at least one must be a number")
    return _all_words(degree, "the table")[allowed] != 0, costs[allowed]


def _minimum(costs: Floats) -> Floats:
    return np.asarray(costs.min(-1, initial=CERTAIN))


def _soft_minimum(costs: Floats) -> Floats:
    return np.asarray(-np.logaddexp.reduce(-costs, -1, initial=-CERTAIN))


class FactorGraph:
    """Bits, numbered from 0, and nodes that each join some of them.

    A node is its bits, and a binary `Code` or a table. The table has an axis for each bit and holds
    costs, which are -log of a probability; infinity forbids a word. On a tree, results are exact.

    >>> equal = [[0, np.inf], [np.inf, 0]]
    >>> FactorGraph([([0, 1], equal), ([1, 2], equal)]).min_sum([1.0, -3.0, 0.5])
    array([-1.5, -1.5, -1.5])
    """

    def __init__(self, nodes: Iterable[tuple[Sequence[int], Code | ArrayLike]]) -> None:
        self._nodes = []
        for index, (bits, node) in enumerate(nodes):
            try:
                joined = [read_option("bit", integer(0, MAX_COLUMNS), bit) for bit in items(bits)]
                if not 0 < len(set(joined)) == len(joined):
                    raise ValueError(f"it must name some bits, and each once, not {joined}")
                self._nodes.append((joined, *_choices(node, len(joined))))
            except ValueError as error:
                raise ValueError(f"node {index}: {error}") from None

    def min_sum(self, llr: ArrayLike, iterations: int | None = None) -> Floats:
        """For each bit, how much more the best word with a 0 there costs than the best with a 1.

        The schedule is flooding. Without `iterations` it runs for long enough to cross any tree.
        """
        return self._pass_messages(llr, iterations, _minimum)

    def sum_product(self, llr: ArrayLike, iterations: int | None = None) -> Floats:
        """Each bit's posterior log P(1)/P(0). The arguments are those of `min_sum`."""
        return self._pass_messages(llr, iterations, _soft_minimum)

    def _pass_messages(
        self, llr: ArrayLike, iterations: int | None, merge: Callable[[Floats], Floats]
    ) -> Floats:
        as_received(llr)  # only for its checks, since double precision is kept
        channel = bounded(np.asarray(llr, np.float64))
        edges: dict[int, list[tuple[int, int]]] = {}
        for node, (bits, _, _) in enumerate(self._nodes):
            for place, bit in enumerate(bits):
                edges.setdefault(bit, []).append((node, place))
        if max(edges, default=-1) >= channel.shape[-1]:
            raise ValueError(f"a node has bit {max(edges)}, but llr has {channel.shape[-1]} values")
        if iterations is not None:
            iterations = read_option("iterations", integer(0, 1 << 20), iterations)
        replies = [np.zeros_like(channel[..., bits]) for bits, _, _ in self._nodes]

        # Nothing is ever subtracted, so a certain message cannot wipe out a small one.
        def belief(bit: int, without: int | None = None) -> Floats:
            others = (replies[node][..., at] for node, at in edges.get(bit, ()) if node != without)
            return np.asarray(sum(others, channel[..., bit])).clip(-CERTAIN, CERTAIN)

        for _ in range(len(self._nodes) if iterations is None else iterations):
            before = replies
            replies = [
                _reply(np.stack([belief(bit, node) for bit in bits], -1), words, costs, merge)
                for node, (bits, words, costs) in enumerate(self._nodes)
            ]
            if all(map(np.array_equal, before, replies)):
                break
        return np.stack([belief(bit) for bit in range(channel.shape[-1])], -1)


def _reply(
    inputs: Floats, words: NDArray[np.bool_], costs: Floats, merge: Callable[[Floats], Floats]
) -> Floats:
    replies = np.empty_like(inputs)
    for place, ones in enumerate(words.T):
        others = np.where(np.arange(words.shape[1]) == place, 0, inputs)
        # A word pays for each input that it contradicts.
        total = costs + np.maximum(-others, 0) @ words.T + np.maximum(others, 0) @ ~words.T
        replies[..., place] = merge(total[..., ~ones]) - merge(total[..., ones])
    return replies
