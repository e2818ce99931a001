"""Opens an input, and names it in the errors of whatever reads it."""

import contextlib
import os
import sys
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path
from typing import cast


def _open_at_once(path: str, flags: int) -> int:
    """Opening a named pipe would wait for its writer."""
    descriptor = os.open(path, flags | os.O_NONBLOCK)
    os.set_blocking(descriptor, True)
    return descriptor


def open_input(path: str, polls: bool = False) -> contextlib.AbstractContextManager[BufferedReader]:
    """With `polls`, the caller must wait for data with `select` before it reads."""
    if path == "-":
        return contextlib.nullcontext(cast(BufferedReader, sys.stdin.buffer))
    return open(path, "rb", opener=_open_at_once if polls else None)


@contextlib.contextmanager
def reading(path: Path | str, kind: str) -> Iterator[None]:
    """Names the file in every error. zipfile and NumPy raise a dozen classes on a damaged one."""
    try:
        yield
    except ImportError:
        raise
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    except Exception as error:
        if isinstance(error, OSError) and error.filename:
            raise ValueError(f"{path}: {error.strerror}") from None
        raise ValueError(f"{path}: not {kind}, or damaged or cut short: {error}") from None
