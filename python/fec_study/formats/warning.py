"""Warnings that point at the user's line, however deep in the package they arise."""

import inspect
import warnings
from types import FrameType


def warn(message: str) -> None:
    level, frame = 1, inspect.currentframe()
    while frame and _is_ours(frame):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def _is_ours(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).partition(".")[0] == __name__.partition(".")[0]
