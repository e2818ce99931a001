"""Decode soft symbols, and print each good frame as a line of hex."""

import argparse
import select
import sys
import warnings
from collections.abc import Iterator
from io import BufferedReader

from .. import simd
from ..formats.symbol_file import symbol_format
from ..links import Frame, link
from ..links.receiving import RECEIVER_OPTIONS
from .common import add_link, add_symbol_format, checked, open_input

_CHUNK_BYTES = 1 << 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser)
    parser.add_argument("file", metavar="FILE", help="soft symbols; - is standard input")
    add_symbol_format(parser)
    effort, keep_checks = RECEIVER_OPTIONS
    parser.add_argument(
        "--effort", type=checked(effort.read), help=f"{effort.help} ({effort.default})"
    )
    parser.add_argument("--keep-checks", action="store_true", help=keep_checks.help)
    parser.add_argument(
        "--keep-failed", action="store_true", help="print failed frames too, after the word failed"
    )


class _Printer:
    def __init__(self, keep_failed: bool) -> None:
        self._keep_failed = keep_failed
        self.good = self.failed = self.corrected = self.missing = 0
        self._counter: int | None = None

    def print(self, frames: list[Frame]) -> None:
        for frame in frames:
            if not frame.ok:
                self.failed += 1
                if self._keep_failed:
                    print("failed", frame.data.hex())
                continue
            print(frame.data.hex())
            self.good += 1
            self.corrected += frame.corrected
            if frame.counter and self._counter is not None:
                self.missing += (frame.counter - self._counter - 1) % 65536
            self._counter = frame.counter
        sys.stdout.flush()


def _whole_items(file: BufferedReader, item_bytes: int, name: str) -> Iterator[bytes]:
    rest = b""
    while chunk := file.read1(_CHUNK_BYTES):
        chunk = rest + chunk
        end = len(chunk) - len(chunk) % item_bytes
        rest = chunk[end:]
        yield chunk[:end]
    if rest:
        warnings.warn(
            f"{name} ends with {len(rest)} bytes of a {item_bytes}-byte symbol; is --format right?",
            stacklevel=1,
        )


def run(arguments: argparse.Namespace) -> None:
    chosen = link(arguments.link)
    stored = symbol_format(arguments.format, arguments.file)
    receiver = chosen._receiver(
        modulation=arguments.modulation, effort=arguments.effort, keep_checks=arguments.keep_checks
    )
    printer, symbols = _Printer(arguments.keep_failed), 0
    with open_input(arguments.file) as file:
        for chunk in _whole_items(file, stored.item_bytes, arguments.file):
            soft = stored.to_soft(chunk, arguments.modulation)
            symbols += len(soft)
            found = receiver.push(soft)
            if not select.select([file], [], [], 0)[0]:  # a live source has paused
                found += receiver.hurry()
            printer.print([Frame(*fields) for fields in found])
    printer.print([Frame(*fields) for fields in receiver.flush()])

    quality = "good" if chosen.detects_failure else "unverified"
    gaps = f", {printer.missing} missing by the counter" if printer.missing else ""
    ebn0_db, _ = receiver.quality()
    signal = "" if ebn0_db is None else f"Eb/N0 about {ebn0_db:.1f} dB; "
    print(
        f"{printer.good} {quality} frames, {printer.failed} failed{gaps}, "
        f"{printer.corrected} symbols corrected; {signal}{symbols} symbols read; {simd()}",
        file=sys.stderr,
    )
