"""Tells what a file seems to hold, for when nothing could be decoded from it."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .symbol_file import SymbolFormat, symbol_format

_FEWEST_BYTES = 256
_CONTAINERS = {
    rb"(RIFF|RF64)....WAVE|OggS|fLaC": "audio, not symbols; the examples satellite_bpsk and "
    "satellite_fsk decode a WAV file (fec-study companion satellite_bpsk)",
    rb"\x1f\x8b\x08|PK\x03\x04|\xfd7zXZ|\x28\xb5\x2f\xfd|BZh\d1AY": "compressed; unpack it first",
    rb"\x93NUMPY": "a .npy file; symbols must have no header, as NumPy's tofile writes them",
    rb"(\xef\xbb\xbf)?[\s!-~]{256}": "text; symbols must be binary, as NumPy's tofile writes them",
}


def _is_signal(values: NDArray[Any]) -> bool:
    """Other bytes, read as floats, have exponents of every size."""
    exponents = np.frexp(values[values != 0])[1]
    if not len(exponents) or abs(middle := np.median(exponents)) > 40:
        return False
    return bool(np.mean(abs(exponents - middle) < 10) > 0.9)


def are_hard_bits(values: NDArray[Any]) -> bool:
    """Whether they are zeros and ones, and some of each."""
    return bool(0 < np.count_nonzero(values == 1) == np.count_nonzero(values) < len(values))


def likely_format(head: bytes) -> str | None:
    """A format's name, from the first bytes of a headerless file."""
    head = head[: len(head) // 16 * 16]
    octets = np.frombuffer(head, np.uint8)
    if len(head) < _FEWEST_BYTES or not octets.any():
        return None
    if octets.max() == 1:
        return "bits"
    with np.errstate(all="ignore"):
        singles = np.frombuffer(head, "<f4")
        # The halves of a double are as unlike as I and Q never are, unless the low one is empty.
        if _is_signal(singles) and singles[::2].any():
            i, q = (np.median(abs(singles[part::2])) for part in (0, 1))
            return "cf32" if i > 1.3 * q else "f32"
        for name in ("rf64_le", "rf32_be"):
            if _is_signal(np.frombuffer(head, symbol_format(name, "").dtype)):
                return name
    # Bytes that are all equally likely are 64 from either centre, on average.
    low, high = (np.mean(abs(octets[part::2].view(np.int8).astype(int))) for part in (0, 1))
    if high < 0.6 * low:
        return "ri16_le"
    return "i8" if high < 60 else "u8" if high > 68 else "packed"


def format_hint(head: bytes, used: SymbolFormat) -> str | None:
    """What follows the file's name in a sentence, if it does not look like the format `used`."""
    if not head:
        return "is empty"
    for start, kind in _CONTAINERS.items():
        if re.match(start, head, re.DOTALL):
            return f"is {kind}"
    if len(head) >= _FEWEST_BYTES and 1 < np.frombuffer(head, np.uint8).max() <= 3:
        return "has the numbers of QPSK symbols, 0 to 3; give two bits or soft values for each"
    if are_hard_bits(np.frombuffer(head, "<f4", len(head) // 4)):
        return "has hard bits as floats, 0 and 1; soft values need -1 and 1"
    if not (name := likely_format(head)):
        return None
    likely = symbol_format(name, "")
    # Nothing tells complex values from real ones if I and Q are equally strong.
    same = (likely.dtype, likely.centre, likely.packed) == (used.dtype, used.centre, used.packed)
    return None if same and likely.per_symbol <= used.per_symbol else f"looks like format {name}"
