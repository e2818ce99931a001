"""The LDPC code of 5G NR for one code block, with its rate matching: 3GPP TS 38.212."""

from dataclasses import dataclass

import numpy as np

from ...codes.arrays import Positions
from ...codes.ldpc import LdpcCode, Mother
from ...formats.matrix import MAX_COLUMNS, BinaryMatrix
from ...options.readers import Option, OptionError, choice, integer
from .common import entry, integer_table

# Table 5.3.2-1: each lifting size, and its set.
_SETS = {
    base << doublings: index
    for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doublings in range(8)
    if base << doublings <= 384
}


@dataclass(frozen=True)
class _BaseGraph:
    title: str
    rows: int
    data_columns: int
    starts: tuple[int, ...]  # of the redundancy versions, in blocks: table 5.4.2.1-2

    def lifting_for(self, k: int) -> int:
        """Clause 5.2.2."""
        used = 22 if self.data_columns == 22 else 6 + 2 * (k > 192) + (k > 560) + (k > 640)
        return min((size for size in _SETS if used * size >= k), default=max(_SETS))

    def lifted(self, size: int) -> BinaryMatrix:
        blocks = np.array(integer_table("nr.txt", self.title))[:, [0, 1, 2 + _SETS[size]]]
        return BinaryMatrix.from_blocks((self.rows, self.rows + self.data_columns), size, blocks)


_GRAPHS = {
    "1": _BaseGraph("base graph 1", 46, 22, (0, 17, 33, 56)),
    "2": _BaseGraph("base graph 2", 42, 10, (0, 13, 25, 43)),
}


def _graph_for(k: int, n: int | None) -> str:
    """Clause 7.2.2, whose sizes leave out a CRC of 16 bits that k includes."""
    return "2" if k <= 308 or (k <= 3840 and (n is None or 100 * k <= 67 * n)) else "1"


def _rate_match(
    graph: _BaseGraph, size: int, k: int, n: int | None, rv: int, soft_buffer: int | None
) -> Positions:
    """Clause 5.4.2.1."""
    blocks = graph.rows + graph.data_columns - 2
    length = min(blocks * size, soft_buffer or MAX_COLUMNS)
    start = graph.starts[rv] * length // (blocks * size) * size
    ring = np.roll(np.arange(length) + 2 * size, -start)
    ring = ring[(ring < k) | (ring >= graph.data_columns * size)]
    if len(ring) < k:
        raise OptionError(f"soft_buffer={soft_buffer} holds fewer bits than k={k}", "soft_buffer")
    return np.resize(ring, n or len(ring))


def _code(
    name: str,
    k: int | None,
    n: int | None,
    base_graph: str,
    lifting: str,
    rv: str,
    soft_buffer: int | None,
    bits_per_symbol: str,
) -> LdpcCode:
    graph = _GRAPHS[_graph_for(k or 1024, n) if base_graph == "auto" else base_graph]
    size = graph.lifting_for(k or 1024) if lifting == "auto" else int(lifting)
    k = k or (1024 if lifting == "auto" else graph.data_columns * size)
    if k > (limit := graph.data_columns * size):
        raise OptionError(f"k={k} is above the {limit} of {graph.title} at lifting={size}", "k")
    sent = _rate_match(graph, size, k, n, int(rv), soft_buffer)
    if len(sent) % int(bits_per_symbol):
        cause = f"n={len(sent)} is not a multiple of bits_per_symbol={bits_per_symbol}"
        raise OptionError(cause, "bits_per_symbol")
    interleaved = sent.reshape(int(bits_per_symbol), -1).T.ravel()  # clause 5.4.2.2
    return LdpcCode(name, Mother(graph.lifted(size)), np.arange(k), interleaved)


_OPTIONS = (
    Option("k", integer(1, 8448), None, "data bits with their CRC; 1024, or all that lifting has"),
    Option("n", integer(1, MAX_COLUMNS), None, "bits after rate matching; without it, all"),
    choice("base_graph", ("auto", *_GRAPHS), "auto follows the standard's rule"),
    choice("lifting", ("auto", *sorted(_SETS)), "the size Z of a block; auto is the standard's"),
    choice("rv", range(4), "redundancy version: where rate matching starts"),
    Option("soft_buffer", integer(1, MAX_COLUMNS), None, "N_cb, if it limits rate matching"),
    choice("bits_per_symbol", (1, 2, 4, 6, 8, 10), "Q_m, for the bit interleaver"),
)
ENTRIES = (entry("nr-ldpc", "5G NR, with filler bits and rate matching", _OPTIONS, _code),)
