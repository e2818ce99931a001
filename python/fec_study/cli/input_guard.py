"""Keeps a command from overwriting a file that it reads.

The arguments do not name every input: a link file may name a matrix file, and a SigMF recording its
samples. So this watches what the process opens, through Python's audit events.
"""

import argparse
import contextlib
import functools
import os
import stat
import sys
from collections.abc import Iterator
from typing import Any, TextIO

_OUTPUT_ARGUMENTS = ("out", "output", "csv", "plot", "failures", "save_matrix")
_outputs: dict[tuple[int, int], str] = {}


def _identity(file: str | bytes | TextIO) -> tuple[int, int] | None:
    """Of a regular file, under whatever name or link."""
    try:
        facts = os.stat(file if isinstance(file, str | bytes) else file.fileno())
    except (OSError, ValueError, AttributeError):
        return None
    return (facts.st_dev, facts.st_ino) if stat.S_ISREG(facts.st_mode) else None


def _output_identity(path: str) -> tuple[int, int] | None:
    return _identity(sys.stdout if path == "-" else path)


def _refuse_an_output(file: str | bytes | TextIO) -> None:
    identity = _identity(file)
    path = _outputs.get(identity) if identity else None
    # Once another run has replaced an output, its inode may go to any new file.
    if path and _output_identity(path) == identity:
        name = "standard output" if path == "-" else path
        raise ValueError(f"{name} is also an input, and would be overwritten")


def _watch(event: str, details: tuple[Any, ...]) -> None:
    if _outputs and event == "open":
        path, _, flags = details
        if not isinstance(path, int) and flags & os.O_ACCMODE == os.O_RDONLY:
            _refuse_an_output(os.fspath(path))


@functools.cache
def _start_watching() -> None:
    sys.addaudithook(_watch)


@contextlib.contextmanager
def guarding_inputs(arguments: argparse.Namespace, resumed: str | None) -> Iterator[None]:
    """`resumed` is the argument, if any, whose file the command reads back on purpose."""
    for name in _OUTPUT_ARGUMENTS:
        path = getattr(arguments, name, None) if name != resumed else None
        if path and (identity := _output_identity(path)):
            _outputs[identity] = path
            _start_watching()
    try:
        if getattr(arguments, "file", None) == "-":
            _refuse_an_output(sys.stdin)
        yield
    finally:
        _outputs.clear()
