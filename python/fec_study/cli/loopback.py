"""Send random frames through a flowgraph with a BPSK modulator and noise."""

import argparse

import numpy as np

from .. import simd
from ..formats.options import integer, number
from ..links import link
from .common import add_json, add_link, checked, print_report

# A long run is several flowgraphs in turn, which keeps its memory flat.
_SYMBOLS_PER_RUN = 1 << 24
_FRAMES_PER_RUN = 1 << 14


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser)
    parser.add_argument(
        "--ebn0",
        metavar="DB",
        type=checked(number(-200, 200, "dB")),
        required=True,
        help="Eb/N0 for a payload bit",
    )
    parser.add_argument(
        "--frames", type=checked(integer(1, 10**12)), default=1000, help="how many (1000)"
    )
    parser.add_argument(
        "--seed", type=checked(integer(0, 2**63)), default=0, help="of the data and the noise (0)"
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    chosen = link(arguments.link)
    from ..blocks.loopback import Tally, run_loopback

    random, tally = np.random.default_rng(arguments.seed), Tally()
    per_run = min(_SYMBOLS_PER_RUN // chosen._assembly.frame_symbols + 1, _FRAMES_PER_RUN)
    while left := arguments.frames - tally.frames_sent:
        rows = random.integers(0, 256, (min(left, per_run), chosen.frame_bytes), np.uint8)
        frames = [row.tobytes() for row in chosen._make_sendable(rows)]
        run_loopback(chosen, frames, arguments.ebn0, int(random.integers(1 << 30)), tally)
    report = {"link": chosen.name, "ebn0_db": arguments.ebn0, **tally.summary(), "simd": simd()}
    print_report(report, arguments.json)
