"""Sends frames through a flowgraph: transmitter, stock BPSK modulator, stock noise, receiver."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pmt

from gnuradio import analog, digital, gr
from gnuradio import blocks as stock

from ..codes.arrays import differing_bits
from ..links import Link
from . import receiver, transmitter


@dataclass
class Tally:
    """What one or more runs sent and got back."""

    frames_sent: int = 0
    frames_ok: int = 0
    frames_wrong: int = 0  # passed as good, but not what was sent
    frames_failed: int = 0  # reported as failed
    symbols: int = 0
    symbol_errors: int = 0
    bits: int = 0
    bit_errors: float = 0  # a frame that was never found counts as half wrong
    seconds: float = 0
    receiver_cpu_seconds: float = 0
    good_frames: list[bytes] = field(default_factory=list)  # of the last run

    def summary(self) -> dict[str, Any]:
        return {
            "frames_sent": self.frames_sent,
            "frames_ok": self.frames_ok,
            "frames_wrong": self.frames_wrong,
            "frames_failed": self.frames_failed,
            "ber_before": self.symbol_errors / self.symbols,
            "ber_after": self.bit_errors / self.bits,
            "mbit_per_s": self.bits / self.seconds / 1e6,
            "receiver_mbit_per_s": self.bits / self.receiver_cpu_seconds / 1e6,
        }


class _Loopback(gr.top_block):  # type: ignore[misc]
    def __init__(self, link: Link, sigma: float, seed: int) -> None:
        super().__init__("loopback")
        self.transmitter, self.receiver = transmitter(link), receiver(link)
        self.frames, self.errors = stock.message_debug(), stock.vector_sink_b()
        # The stock source takes a seed of 0 to mean the time of day.
        noise = analog.noise_source_f(analog.GR_GAUSSIAN, sigma, seed + 1)
        modulator, channel = digital.chunks_to_symbols_bf([-1, 1]), stock.add_ff()
        self.connect(self.transmitter, modulator, channel, self.receiver)
        self.connect(noise, (channel, 1))
        for port in ("out", "failed"):
            self.msg_connect(self.receiver, port, self.frames, "store")

        differences = stock.xor_bb()
        self.connect(channel, digital.binary_slicer_fb(), differences)
        self.connect(self.transmitter, (differences, 1))
        self.connect(differences, stock.pack_k_bits_bb(8), self.errors)

    def queue(self, frames: Sequence[bytes]) -> None:
        for frame in frames:
            pdu = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(frame), list(frame)))
            self.transmitter._post(pmt.intern("in"), pdu)
        done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
        self.transmitter._post(pmt.intern("system"), done)


def run_loopback(
    link: Link, frames: Sequence[bytes], ebn0_db: float, seed: int, tally: Tally
) -> None:
    """Runs one flowgraph to its end, and adds to the tally. Frames must be equally long on air."""
    sigma = 10 ** (-ebn0_db / 20) / math.sqrt(2 * link.rate)
    graph = _Loopback(link, sigma, seed)
    graph.queue(frames)
    started = time.perf_counter()
    graph.run()
    tally.seconds += time.perf_counter() - started
    tally.receiver_cpu_seconds += graph.receiver._cpu_seconds()

    differences = np.unpackbits(np.array(graph.errors.data(), np.uint8))
    tally.symbols += len(differences)
    tally.symbol_errors += int(np.count_nonzero(differences))
    messages = [graph.frames.get_message(i) for i in range(graph.frames.num_messages())]
    _compare(frames, messages, float(link._assembly.frame_symbols), tally)


def _compare(sent: Sequence[bytes], messages: list[Any], spacing: float, tally: Tally) -> None:
    bit_errors = [4.0 * len(frame) for frame in sent]
    tally.good_frames = []
    for message in messages:
        metadata = pmt.to_python(pmt.car(message))
        data = bytes(pmt.u8vector_elements(pmt.cdr(message)))
        index = min(round(metadata["position"] / spacing), len(sent) - 1)
        frame = sent[index]
        if not metadata["ok"]:
            tally.frames_failed += 1
        elif data == frame:
            tally.frames_ok += 1
        else:
            tally.frames_wrong += 1
        if metadata["ok"]:
            tally.good_frames.append(data)
        bit_errors[index] = min(bit_errors[index], differing_bits(data, frame))
    tally.frames_sent += len(sent)
    tally.bits += 8 * sum(map(len, sent))
    tally.bit_errors += sum(bit_errors)
