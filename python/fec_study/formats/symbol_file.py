"""Headerless files of channel symbols."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .spec import unknown


@dataclass(frozen=True)
class SymbolFormat:
    """How a soft value is stored: as `centre + amplitude * value`."""

    dtype: str
    amplitude: float = 1
    centre: float = 0
    per_symbol: int = 1  # 2 for complex values
    packed: bool = False

    @property
    def item_bytes(self) -> int:
        return np.dtype(self.dtype).itemsize * self.per_symbol

    def to_soft(self, raw: bytes, modulation: str) -> NDArray[np.float32]:
        stored = np.frombuffer(raw, self.dtype)
        if self.packed:
            stored = np.unpackbits(stored)
        if self.per_symbol == 2 and modulation == "bpsk":
            stored = stored[::2]
        soft = np.ascontiguousarray(stored, np.float32)
        return soft - np.float32(self.centre) if self.centre else soft

    def from_bits(self, bits: NDArray[np.uint8], modulation: str) -> bytes:
        """Zeros fill a last byte or QPSK symbol."""
        if self.packed:
            return np.packbits(bits).tobytes()
        if self.per_symbol == 2 and modulation != "bpsk":
            bits = np.pad(bits, (0, len(bits) % 2))
        levels = np.array([self.centre - self.amplitude, self.centre + self.amplitude], self.dtype)
        values = levels[bits]
        if self.per_symbol == 2 and modulation == "bpsk":
            values = np.stack([values, np.zeros_like(values)], axis=-1)
        return values.tobytes()


FORMATS = {
    "f32": SymbolFormat("<f4"),
    "cf32": SymbolFormat("<f4", per_symbol=2),
    "i8": SymbolFormat("i1", amplitude=50),
    "u8": SymbolFormat("u1", amplitude=50, centre=128),
    "bits": SymbolFormat("u1", amplitude=0.5, centre=0.5),
    "packed": SymbolFormat("u1", amplitude=0.5, centre=0.5, packed=True),
}

_OTHER_NAMES = {
    "f32": ("float", "float32", "rf32_le"),
    "cf32": ("c32", "c64", "fc32", "cfile", "complex", "complex64", "cf32_le"),
    "i8": ("s8", "int8", "soft", "ri8"),
    "u8": ("uint8", "ru8"),
}
_CANONICAL = {other: name for name, others in _OTHER_NAMES.items() for other in others}


def symbol_format(name: str | None, path: str) -> SymbolFormat:
    """The format of that name, else the one that the path's extension names, else f32."""
    typed = (name or Path(path).suffix[1:]).lower()
    found = FORMATS.get(_CANONICAL.get(typed, typed))
    if name and not found:
        raise ValueError(unknown("format", name, FORMATS))
    return found or FORMATS["f32"]
