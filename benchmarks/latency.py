"""From a frame's last symbol to its PDU, by the wall clock: python -m benchmarks.latency.

The time runs from when the source hands that symbol to the scheduler until a Python block has the
message. At 9,600 baud the source hands over 10 symbols at a time. At full load it fills its buffer
whenever there is room, so the time includes the wait in that buffer, and in the Python block's
queue.
"""

import argparse
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

import fec_study
from fec_study.blocks.python_blocks import ArraySource, MessageSink
from gnuradio import gr

from .timing import noisy, random_symbols, require

_LINKS = ("ccsds-concatenated", "wifi-ldpc-link")
_POSITION = pmt.intern("position")


class _Source(ArraySource):
    def __init__(self, soft: NDArray[np.float32], baud: float | None) -> None:
        def paced() -> Iterator[NDArray[np.float32]]:
            assert baud
            started = time.perf_counter()
            for at in range(0, len(soft), 10):
                time.sleep(max(started + (at + 10) / baud - time.perf_counter(), 0))
                yield soft[at : at + 10]

        super().__init__("source", np.float32, paced if baud else lambda: [soft])
        self.handed: list[tuple[int, float]] = []

    def work(self, inputs: object, outputs: list[NDArray[Any]]) -> int:
        count = super().work(inputs, outputs)
        self.handed.append((self.nitems_written(0) + max(count, 0), time.perf_counter()))
        return count


class _Sink(MessageSink):
    def __init__(self) -> None:
        super().__init__("sink")
        self.arrived: list[tuple[Any, float]] = []

    def take(self, message: Any) -> None:
        self.arrived.append((message, time.perf_counter()))


def _row(spec: str, baud: float | None, frames: int, small_buffer: bool = False) -> str:
    link = fec_study.link(spec)
    sent = link.encode(random_symbols((frames + 1, link.frame_bytes), 256))
    graph, source, sink = gr.top_block(), _Source(noisy(sent, 4, float(link.rate)), baud), _Sink()
    receiver = fec_study.blocks.receiver(link)
    if small_buffer:
        receiver.set_max_output_buffer(1)
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", sink, "in")
    graph.run()
    require(len(sink.arrived) == frames + 1, f"{spec} lost frames")
    counts, times = np.transpose(source.handed)
    length, delays = int(8 * link.frame_bytes / link.rate), []
    for message, arrived in sink.arrived[:-1]:  # the end of the stream brings the last one out
        start = pmt.to_python(pmt.dict_ref(pmt.car(message), _POSITION, pmt.PMT_NIL))
        delays.append(1e3 * (arrived - times[np.searchsorted(counts, start + length)]))
    median, tail = np.percentile(delays, [50, 99])
    load = f"{baud:,.0f} baud" if baud else "full" + ", with the stock buffer" * small_buffer
    return f"| `{spec}` | {load} | {median:.1f} | {tail:.1f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=100, help="at 9,600 baud (100)")
    print("| Link | Load | Median, ms | 99th percentile, ms |\n|---|---|---|---|")
    for spec in _LINKS:
        print(_row(spec, 9600, parser.parse_args().frames), flush=True)
        for small_buffer in (False, True):
            print(_row(spec, None, 5000, small_buffer), flush=True)


if __name__ == "__main__":
    main()
