"""Show the properties of a code, a scrambler or a link."""

import argparse

from .._lookup import find
from ..codes.base import Code
from ..codes.scrambler import Scrambler
from .common import add_json, print_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "code",
        metavar="CODE",
        help="a name with options, such as wifi-ldpc:n=648,rate=1/2; an alist file; a link file",
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    found = find(arguments.code)
    report: dict[str, object] = {"name": found.name}
    if isinstance(found, Code):
        report |= {"n": found.n, "k": found.k, "symbol_bits": found.symbol_bits}
    if not isinstance(found, Scrambler):
        report["rate"] = str(found.rate)
    report |= found._properties()
    if isinstance(found, Code):
        report["decoders"] = list(found._algorithms())
    print_report(report, arguments.json)
