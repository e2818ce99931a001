"""Decode soft symbols or a recording, and write each good frame, as a line of hex by default."""

import argparse
import contextlib
import sys
import time
import warnings
from collections.abc import Generator

import numpy as np

from .. import simd
from ..codes.arrays import Soft
from ..files.input_guard import check_input
from ..formats.frame_file import CADU, FRAME_FORMATS, frame_format
from ..formats.recording import Recording, recording
from ..formats.symbol_file import COMMON_FORMATS, symbol_format
from ..links import Link, Receiver, link
from ..links.receiving import MODULATION, RECEIVER_OPTIONS
from ..options.readers import number
from ..options.spec import split_spec
from .common import add_link, add_symbol_format, checked
from .console import failed_streams, show
from .frame_writer import FrameWriter
from .signals import uninterrupted

_TRIAL_SYMBOLS = 1 << 18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser)
    parser.add_argument(
        "file", metavar="FILE", help="soft symbols, or a SigMF recording; - is standard input"
    )
    add_symbol_format(parser)
    effort, keep_checks = RECEIVER_OPTIONS
    parser.add_argument(
        "--effort", type=checked(effort.read), help=f"{effort.help} ({effort.default})"
    )
    parser.add_argument("--keep-checks", action="store_true", help=keep_checks.help)
    parser.add_argument(
        "--keep-failed", action="store_true", help="write failed frames too, marked as such"
    )
    parser.add_argument("--output", metavar="OUT", default="-", help="a file for the frames")
    parser.add_argument(
        "--output-format",
        metavar="FORMAT",
        help=f"{', '.join(FRAME_FORMATS)}, {CADU}; without it, by the extension, or else hex",
    )
    samples = parser.add_argument_group("for complex samples of BPSK or QPSK, in place of symbols")
    hertz = checked(number(1e-3, 1e12, "Hz"))
    samples.add_argument("--symbol-rate", metavar="HZ", type=hertz, help="demodulate at this rate")
    samples.add_argument("--sample-rate", metavar="HZ", type=hertz, help="without it, SigMF's")
    samples.add_argument("--demodulator", metavar="OPTIONS", help="such as rolloff=0.5")


def _soft(
    source: Recording, arguments: argparse.Namespace
) -> Generator[tuple[Soft, bool], None, None]:
    """Pieces of soft values, and whether a live source has paused after each."""
    if not arguments.symbol_rate:
        if arguments.sample_rate or arguments.demodulator:
            raise ValueError("--sample-rate and --demodulator need --symbol-rate")
        yield from source.values(arguments.modulation, polls=True)
        return
    if not (sample_rate := arguments.sample_rate or source.sample_rate):
        raise ValueError(f"{arguments.file} does not tell its sample rate; give --sample-rate")
    from ..blocks.filtering import filtered
    from ..blocks.modem import demodulator_from

    given = split_spec(f"demodulator:{arguments.demodulator or ''}")[1]
    if twice := given.keys() & {"modulation", "samples_per_symbol"}:
        raise ValueError(f"--demodulator: {min(twice)} comes from --modulation and the two rates")
    given["modulation"] = arguments.modulation
    given["samples_per_symbol"] = sample_rate / arguments.symbol_rate
    is_real = arguments.modulation == "bpsk"
    for symbols, paused in filtered(source.samples(), demodulator_from(given)):
        yield np.ascontiguousarray(symbols.real) if is_real else symbols.view(np.float32), paused


def _better_flags(chosen: Link, head: bytes) -> str | None:
    """The flags with which the start of the file gives the most good frames, if it gives any."""
    scores = {}
    for name in (*COMMON_FORMATS, "rf64_le", "rf32_be"):
        stored = symbol_format(name, "")
        size = _TRIAL_SYMBOLS // 8 if stored.packed else _TRIAL_SYMBOLS * stored.item_bytes
        piece = head[: min(size, len(head) - len(head) % stored.item_bytes)]
        for modulation in MODULATION.choices:
            frames = chosen._decode(
                stored.to_soft(piece, modulation), modulation=modulation, effort=0
            )
            flags = f"--format {name}" + f" --modulation {modulation}" * (modulation != "bpsk")
            good = [frame for frame in frames if frame.ok]
            if good:
                scores[flags] = len(good), -sum(frame.corrected for frame in good)
                break
    # On a strong signal, signed and unsigned bytes decode equally well, so both are named.
    return " or ".join(key for key in scores if scores[key] == max(scores.values())) or None


def _advice(chosen: Link, source: Recording, arguments: argparse.Namespace) -> str | None:
    if arguments.symbol_rate:
        return None
    if chosen.detects_failure and (flags := _better_flags(chosen, bytes(source.head))):
        return f"{source.path} gives frames with {flags}"
    if source.sample_rate:
        return f"if {source.path} holds samples, not symbols, give --symbol-rate"
    return f"if {source.path} holds another link, `fec-study identify` finds it"


def _decode_all(
    source: Recording, arguments: argparse.Namespace, receiver: Receiver, writer: FrameWriter
) -> tuple[int, BaseException | None]:
    """Returns the number of symbols read, and the error or interrupt that ended the input."""
    symbols, last_input = 0, time.monotonic()
    with contextlib.closing(_soft(source, arguments)) as pieces:
        try:
            while True:
                try:
                    soft, paused = next(pieces)
                except StopIteration:
                    return symbols, None
                except (OSError, ValueError) as error:
                    return symbols, error
                with uninterrupted():
                    symbols += len(soft)
                    writer.write(receiver._take(soft))
                    last_input = time.monotonic() if len(soft) else last_input
                    if paused:
                        writer.write(receiver.pause(time.monotonic() - last_input))
        except KeyboardInterrupt as interrupt:  # the usual end of a live pass
            return symbols, interrupt


def run(arguments: argparse.Namespace) -> None:
    chosen, source = link(arguments.link), recording(arguments.file, arguments.format)
    check_input(source.path)
    format = frame_format(arguments.output_format, arguments.output)
    receiver = chosen.receiver(
        modulation=arguments.modulation,
        effort=arguments.effort,
        keep_checks=arguments.keep_checks or format == CADU,
    )
    is_complex = arguments.symbol_rate or source.format.per_symbol == 2
    per_item = 2 if is_complex and arguments.modulation != "bpsk" else 1
    writer = FrameWriter(chosen, arguments.output, format, arguments.keep_failed, per_item)
    with writer.opened():
        symbols, ending = _decode_all(source, arguments, receiver, writer)
        writer.write(receiver.flush())
        if isinstance(ending, OSError) and not ending.filename:
            ending.filename = "standard input" if arguments.file == "-" else arguments.file
        if isinstance(ending, Exception) and not symbols:
            raise ending

    quality = "good" if chosen.detects_failure else "unverified"
    gaps = f", {writer.missing} missing by the counter" if writer.missing else ""
    ebn0_db, _ = receiver._kernel.quality()
    signal = "" if ebn0_db is None else f"Eb/N0 about {ebn0_db:.1f} dB; "
    show(
        f"{writer.good} {quality} frames, {writer.failed} failed{gaps}, "
        f"{writer.corrected} symbols corrected; {signal}{symbols} symbols read; {simd()}\n",
        sys.stderr,
    )
    if (
        not writer.good
        and not isinstance(ending, Exception)
        and (advice := _advice(chosen, source, arguments))
    ):
        warnings.warn(advice, stacklevel=1)
    if ending:
        raise ending
    if sys.stderr in failed_streams:
        raise OSError("standard error could not be written")
