"""Forward error correction for NumPy and GNU Radio: describe a code once, use it everywhere."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from ._machine import simd
from .catalogue import code, scrambler
from .codes.base import Code, Decoder, Result
from .codes.scrambler import Scrambler
from .links import Frame, Link, link

if TYPE_CHECKING:
    from . import blocks

__version__ = "0.1.0"

__all__ = [
    "Code",
    "Decoder",
    "Frame",
    "Link",
    "Result",
    "Scrambler",
    "blocks",
    "code",
    "link",
    "scrambler",
    "simd",
]


def __getattr__(name: str) -> ModuleType:
    # GNU Radio loads only when it is used.
    if name == "blocks":
        return importlib.import_module(".blocks", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
