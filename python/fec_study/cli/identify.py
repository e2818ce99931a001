"""Find the link of an unknown recording, and print it as a link file."""

import argparse
import sys

from ..formats.symbol_file import symbol_format
from .common import add_symbol_format, open_input

# Pieces overlap by more than the longest frame. The first in which a link shows is enough.
_PIECE_SYMBOLS = 1 << 19
_OVERLAP_SYMBOLS = 1 << 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="soft symbols; - is standard input")
    add_symbol_format(parser)


def run(arguments: argparse.Namespace) -> None:
    from ..links.identify import identify
    from ..links.link_file import link_file_text

    stored = symbol_format(arguments.format, arguments.file)
    per_symbol = 1 / 8 if stored.packed else stored.item_bytes
    piece = b""
    with open_input(arguments.file) as file:
        while more := file.read(int(_PIECE_SYMBOLS * per_symbol)):
            piece = piece[-int(_OVERLAP_SYMBOLS * per_symbol) :] + more
            whole = piece[: len(piece) - len(piece) % stored.item_bytes]
            if found := identify(stored.to_soft(whole, arguments.modulation), arguments.modulation):
                known = "" if found.link.name == "identified" else f"# This is {found.link.name}.\n"
                print(known + link_file_text(found.link), end="")
                print(f"{len(found.frames)} frames pass their check on this link", file=sys.stderr)
                return
    print(
        f"fec-study: no link in the catalogue fits {arguments.file}; "
        "check --format and --modulation",
        file=sys.stderr,
    )
    raise SystemExit(1)
