"""Show the properties of a code, a scrambler or a link."""

import argparse
from pathlib import Path

from .. import catalogue
from ..codes.base import Code
from ..codes.scrambler import Scrambler
from ..formats.spec import unknown
from ..links import Link, link
from .common import add_json, print_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "code",
        metavar="CODE",
        help="a name with options, such as wifi-ldpc:n=648,rate=1/2; an alist file; a link file",
    )
    add_json(parser)


def find(spec: str) -> Code | Scrambler | Link:
    """A file is a link if its name ends in .yaml or .yml, and otherwise a matrix."""
    kind = catalogue.kind_of(spec)
    if catalogue.is_file(spec):
        kind = "link" if Path(spec).suffix.lower() in (".yaml", ".yml") else "code"
    if kind is None:
        names = [name for entries in catalogue.KINDS.values() for name in entries]
        advice = "`fec-study list` shows them all"
        raise ValueError(unknown("name", catalogue.name_in(spec), names, advice))
    if kind == "scrambler":
        return catalogue.scrambler(spec)
    return link(spec) if kind == "link" else catalogue.code(spec)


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
