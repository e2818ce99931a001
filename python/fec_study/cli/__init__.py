"""The `fec-study` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import io
import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__, simd
from .._messages import unknown
from . import companion, decode, encode, identify, info, listing, loopback, plot, replay, simulate
from .console import show
from .input_guard import guarding_inputs
from .signals import ending_as_on_ctrl_c

_COMMANDS = {
    "decode": decode,
    "encode": encode,
    "identify": identify,
    "loopback": loopback,
    "simulate": simulate,
    "plot": plot,
    "replay": replay,
    "info": info,
    "list": listing,
    "companion": companion,
}


class _Parser(argparse.ArgumentParser):
    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Each command refuses its own unknown flags, so that it can name the nearest."""
        arguments, extra = super().parse_known_args(args, namespace)
        if flags := [word.partition("=")[0] for word in extra if word.startswith("--")]:
            known = re.findall(r"--[\w-]+", self.format_usage())
            raise ValueError(unknown("option", flags[0], known, f"see `{self.prog} --help`"))
        return arguments, extra

    def error(self, message: str) -> NoReturn:
        if typed := re.match(r"argument COMMAND: invalid choice: '(.*?)'", message):
            raise ValueError(unknown("command", typed[1], _COMMANDS))
        raise ValueError(f"{message} (see `{self.prog} --help`)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="fec-study", description="Forward error correction.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"fec-study {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _attach_negative_values(words: Sequence[str]) -> list[str]:
    """argparse would take a value such as -1:0.5:3 for an option."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _say(message: object, *_: object, **__: object) -> None:
    show(f"fec-study: {' '.join(str(message).splitlines())}\n", sys.stderr)


def _open_closed_streams() -> None:
    """A service may be started without them."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115


def main(words: Sequence[str] | None = None) -> int:
    # GNU Radio would log to standard output, among the frames or the JSON.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    _open_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding == "ascii":
        # A link's name, summary and source may have any letter.
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    received: list[int] = []
    try:
        with warnings.catch_warnings(), ending_as_on_ctrl_c(received):
            warnings.showwarning = _say
            typed = sys.argv[1:] if words is None else words
            arguments = _parser().parse_args(_attach_negative_values(typed))
            simd()  # a wrong FEC_STUDY_SIMD is nothing to blame on the arguments
            with guarding_inputs(arguments, "output" if arguments.run is simulate.run else None):
                arguments.run(arguments)
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain again as it closes the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 128 + (received[0] if received else signal.SIGINT)
    except MemoryError:
        _say("there is not enough memory")
        return 2
    except OSError as error:
        _say(f"{error.filename}: {error.strerror}" if error.filename else error)
        return 2
    except (ValueError, ImportError) as error:
        _say(error)
        return 2
    return 0
