"""The scrambler block beside the stock one, on bits."""

from collections.abc import Iterator

from fec_study import blocks
from gnuradio import digital

from .flowgraph import block_speed
from .timing import Row, compare, random_symbols


def rows(runs: int) -> Iterator[Row]:
    data = random_symbols(1 << 20)
    ours = block_speed(data, 1, lambda: blocks.scrambler("ccsds-scrambler"))
    peer = block_speed(data, 1, lambda: digital.additive_scrambler_bb(0xA9, 0xFF, 7))
    yield compare("CCSDS scrambler block", ours, "additive_scrambler_bb", peer, runs)
