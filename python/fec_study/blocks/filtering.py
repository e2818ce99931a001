"""Runs a block on a stream of arrays, for a caller that has no flowgraph."""

import queue
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gnuradio import gr

from .python_blocks import ArraySource

_POLL_SECONDS = 0.1


class _Feed(ArraySource):
    error: Exception | None = None

    def _fail(self, error: Exception) -> None:
        self.error = error


class _Drain(gr.sync_block):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("fec_drain", [np.complex64], None)
        self.arrays: queue.Queue[NDArray[np.complex64] | None] = queue.Queue(16)

    def work(self, inputs: list[NDArray[np.complex64]], _: object) -> int:
        self.arrays.put(inputs[0].copy())
        return len(inputs[0])

    def next_array(self) -> NDArray[np.complex64] | None:
        """An empty one while the stream is silent, and None at its end."""
        try:
            return self.arrays.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return np.zeros(0, np.complex64)

    def stop(self) -> bool:
        self.arrays.put(None)
        return True


def filtered(
    arrays: Iterable[NDArray[np.complex64]], block: Any
) -> Iterator[tuple[NDArray[np.complex64], bool]]:
    """The block's output in pieces, each with whether the output pauses after it."""
    graph, drain = gr.top_block(), _Drain()
    feed = _Feed("fec_feed", np.complex64, lambda: arrays)
    graph.connect(feed, block, drain)
    graph.start()
    try:
        while (array := drain.next_array()) is not None:
            yield array, drain.arrays.empty()
    finally:
        drain.arrays.maxsize = 0
        while not drain.arrays.empty():
            drain.arrays.get()
        graph.stop()
        graph.wait()
    if feed.error:
        raise feed.error
