"""Encode a file as a link's channel symbols."""

import argparse
import warnings
from collections.abc import Iterator
from io import BufferedReader

import numpy as np

from ..codes.arrays import Symbols
from ..files.input_file import open_input
from ..files.output_file import refuse_foreign_extension
from ..formats.symbol_file import symbol_format
from ..links import Link, link
from .common import add_link, add_symbol_format, open_output

_CHUNK_BYTES = 1 << 17


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser)
    parser.add_argument("file", metavar="FILE", help="the payload; - is standard input")
    parser.add_argument("out", metavar="OUT", help="the symbols; - is standard output")
    add_symbol_format(parser)


def _channel_bits(chosen: Link, file: BufferedReader) -> Iterator[Symbols]:
    """Every piece but the last is whole bytes, and so whole symbols in any format."""
    transmitter, size = chosen._transmitter(), chosen.frame_bytes
    rest = np.zeros(0, np.uint8)
    while payload := file.read(size * max(_CHUNK_BYTES // size, 1)):
        if not chosen._fits(len(payload) % size):
            padding = -len(payload) % size
            warnings.warn(
                f"{padding} zero bytes pad the last frame to {size}; "
                "a link with a packet-header keeps a file's length",
                stacklevel=1,
            )
            payload += bytes(padding)
        bits = np.concatenate([rest, transmitter.push(chosen._frames(payload))])
        whole, rest = np.split(bits, [len(bits) // 8 * 8])
        yield whole
    yield np.concatenate([rest, transmitter.flush()])


def run(arguments: argparse.Namespace) -> None:
    chosen, out = link(arguments.link), arguments.out
    if not arguments.format:
        refuse_foreign_extension(out, "encode writes symbols with no header, such as .f32")
    stored = symbol_format(arguments.format, out)
    with (
        open_input(arguments.file) as file,
        open_output(out) as symbols,
    ):
        for bits in _channel_bits(chosen, file):
            symbols.write(stored.from_bits(bits, arguments.modulation))
