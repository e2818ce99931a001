"""Find the link of an unknown recording, and print it as a link file."""

import argparse
import sys
from collections.abc import Iterator

import numpy as np

from ..codes.arrays import Soft
from ..formats.recording import Recording, recording
from .common import add_symbol_format

# Pieces overlap by more than the longest frame. The search ends at the first that fits a link.
_PIECE_SYMBOLS = 1 << 19
_OVERLAP_SYMBOLS = 1 << 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="soft symbols; - is standard input")
    add_symbol_format(parser)


def _pieces(source: Recording, modulation: str) -> Iterator[Soft]:
    held, seen = np.zeros(0, np.float32), 0
    for soft, _ in source.values(modulation):
        held = np.concatenate([held, soft])
        while len(held) >= seen + _PIECE_SYMBOLS:
            yield held[: seen + _PIECE_SYMBOLS]
            held, seen = held[seen + _PIECE_SYMBOLS - _OVERLAP_SYMBOLS :], _OVERLAP_SYMBOLS
    if len(held) > seen:
        yield held


def run(arguments: argparse.Namespace) -> None:
    from ..links.identify import identify
    from ..links.link_writer import link_file_text

    source = recording(arguments.file, arguments.format)
    for piece in _pieces(source, arguments.modulation):
        if found := identify(piece, arguments.modulation):
            print(link_file_text(found.link), end="")
            print(f"{len(found.frames)} frames pass their check on this link", file=sys.stderr)
            return
    print(
        f"fec-study: no link in the catalogue fits {arguments.file}; "
        "check --format and --modulation",
        file=sys.stderr,
    )
    raise SystemExit(1)
