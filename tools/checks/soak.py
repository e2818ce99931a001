"""Runs one receiver flowgraph past 2^33 symbols of a noisy signal with slips, flips and fades.

The signal repeats, but not in step with the receiver's windows. Each tenth of the run must deliver
right frames only, at the right positions, and lose as many as the first, in the same memory.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pmt
import psutil
from numpy.typing import NDArray

import fec_study
from fec_study.blocks.python_blocks import MessageSink
from gnuradio import blocks, gr

_LINK = "ccsds-concatenated:interleave=5"
_FRAMES, _EBN0_DB, _PARTS = 400, 2.6, 10
_POSITION = pmt.intern("position")


def _signal(link: fec_study.Link) -> tuple[NDArray[np.int8], dict[bytes, int]]:
    """And where each frame starts, give or take the slips."""
    rng = np.random.default_rng(1)
    frames = [rng.bytes(link.frame_bytes) for _ in range(_FRAMES)]
    soft = 2.0 * link.encode(frames) - 1
    starts = {frame: index * len(soft) // _FRAMES for index, frame in enumerate(frames)}
    flip, fade, *slips = rng.integers(0, len(soft) - 100_000, 7)
    soft[flip:] *= -1
    soft[fade : fade + 100_000] *= np.abs(np.linspace(-1, 1, 100_000))
    soft = np.delete(soft, slips)
    soft += rng.standard_normal(len(soft)) / np.sqrt(2 * float(link.rate) * 10 ** (_EBN0_DB / 10))
    return np.rint(24 * soft).clip(-127, 127).astype(np.int8), starts


@dataclass
class Part:
    right: int = 0
    wrong: int = 0  # in its data, its position or its order
    megabytes: float = 0


class Judge(MessageSink):
    def __init__(self, starts: dict[bytes, int], period: int, part_symbols: int) -> None:
        super().__init__("judge")
        self._starts, self._period, self._part_symbols = starts, period, part_symbols
        self._last = -1
        self.parts = [Part() for _ in range(_PARTS)]

    def take(self, message: Any) -> None:
        position = pmt.to_python(pmt.dict_ref(pmt.car(message), _POSITION, pmt.PMT_NIL))
        start = self._starts.get(bytes(pmt.u8vector_elements(pmt.cdr(message))))
        is_placed = start is not None and (position - start + 50) % self._period < 100
        part = self.parts[min(position // self._part_symbols, _PARTS - 1)]
        part.right += is_placed and position > self._last
        part.wrong += not is_placed or position <= self._last
        self._last = position
        if part.right % 1000 == 1:
            part.megabytes = psutil.Process().memory_info().rss / 1e6


def soak(symbols: int) -> tuple[list[Part], int]:
    """And the frames sent in each part."""
    link = fec_study.link(_LINK)
    signal, starts = _signal(link)
    repeats = -(-symbols // len(signal) // _PARTS)
    judge = Judge(starts, len(signal), repeats * len(signal))
    graph, receiver = gr.top_block(), fec_study.blocks.receiver(link, input="int8")
    with tempfile.TemporaryDirectory() as folder:
        signal.tofile(Path(folder, "signal"))
        source = blocks.file_source(1, str(Path(folder, "signal")), True)
        graph.connect(source, blocks.head(1, _PARTS * repeats * len(signal)), receiver)
        graph.msg_connect(receiver, "out", judge, "in")
        graph.run()
    return judge.parts, repeats * _FRAMES


def faults(parts: list[Part], sent: int) -> list[str]:
    lost, sizes = [sent - part.right for part in parts], [part.megabytes for part in parts]
    found = {
        "there were undetected errors": any(part.wrong for part in parts),
        "most frames were lost": lost[0] > sent / 2,
        "the losses changed": max(lost) - min(lost) > 0.1 * lost[0] + 4 * lost[0] ** 0.5,
        "the memory grew": sizes[-1] > sizes[1] + 20,
    }
    return [fault for fault, happened in found.items() if happened]


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run soak", description=__doc__)
    parser.add_argument("--symbols", type=float, default=9e9, help="at least so many (9e9)")
    started = time.monotonic()
    parts, sent = soak(int(parser.parse_args().symbols))
    for index, part in enumerate(parts, 1):
        lost = f"{sent - part.right} of {sent} lost"
        print(f"{index:2}: {lost}, {part.wrong} wrong, {part.megabytes:.0f} MB")
    found = faults(parts, sent)
    print(f"{time.monotonic() - started:.0f} s:", "; ".join(found) or "no fault")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
