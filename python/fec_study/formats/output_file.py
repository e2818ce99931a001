"""Writes a file whole or not at all."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


def is_stream(path: str | Path) -> bool:
    """A device or a pipe. /dev/stdout is one even when the shell has pointed it at a file."""
    descriptor = os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/"))
    return descriptor or (os.path.exists(path) and not os.path.isfile(path))


@contextlib.contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """The old file stays until the new one is complete. Devices and pipes are written directly."""
    if is_stream(path):
        with open(path, "ab") as device:
            yield device
        return
    target = Path(path).resolve()
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
    try:
        with partial.open("xb") as file:
            yield file
        partial.replace(target)
    except OSError as error:
        if error.filename in (None, str(partial)):
            error.filename = str(path)
        raise
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
