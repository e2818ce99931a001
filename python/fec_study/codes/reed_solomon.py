"""Reed-Solomon codes over GF(2^m), shortened, punctured and interleaved."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from .. import _kernels
from ..formats.options import OptionError, as_integer, bit_string
from .base import Algorithm, Code

_SMALLEST_PRIMITIVE = {3: 0xB, 4: 0x13, 5: 0x25, 6: 0x43, 7: 0x83, 8: 0x11D}


def smallest_field(n: int) -> int:
    return _SMALLEST_PRIMITIVE[max(3, n.bit_length())]


def read_puncture(value: object) -> int | str:
    """A number of parity symbols, or a 0/1 string. Up to three digits are a number."""
    if isinstance(value, list | tuple) or len(str(value).strip()) > 3:
        return bit_string(value)
    return as_integer(value)


def unsent_symbols(puncture: int | str | None, n: int) -> tuple[int, ...]:
    """The places that are not sent, counted back from the end of a word."""
    if isinstance(puncture, str):
        if len(puncture) != n:
            raise OptionError(f"puncture has {len(puncture)} digits, but n is {n}", "puncture")
        return tuple(place for place, digit in enumerate(reversed(puncture)) if digit == "0")
    if puncture is not None and puncture < 0:
        raise OptionError(f"puncture={puncture}: must not be negative", "puncture")
    return tuple(range(puncture or 0))


@dataclass(frozen=True, eq=False, repr=False)
class ReedSolomonCode(Code):
    """The generator's roots are a^(root_step * j), for j from first_root on, where a is the field's
    smallest primitive element. Symbol j of a block belongs to word j mod `interleave`.
    """

    field_polynomial: int
    first_root: int
    root_step: int
    interleave: int
    _parity: int  # symbols in each word
    _data_symbols: int  # in all the words together
    _unsent: tuple[int, ...] = ()
    _basis: tuple[int, ...] = ()  # how each bit of an element is written on the link

    def __post_init__(self) -> None:
        field = f"field_polynomial={self.field_polynomial:#x}"
        if not 3 <= self.symbol_bits <= 8:
            raise OptionError(f"{field}: its degree must be from 3 to 8", "field_polynomial")
        _kernels.check_field(self.field_polynomial)
        length = self._parity + math.ceil(self._data_symbols / self.interleave)
        order = (1 << self.symbol_bits) - 1
        if length > order:
            raise OptionError(f"n={length} is too long for {field}, which holds {order}", "n")
        if length > order // math.gcd(order, self.root_step):
            raise OptionError(
                f"root_step={self.root_step} shares a factor with {order}, so the roots repeat "
                f"within n={length}",
                "root_step",
            )
        if len(self._unsent) >= self._parity:
            raise OptionError(
                f"puncture takes {len(self._unsent)} symbols, but a word has only {self._parity} "
                "of parity, and one must stay",
                "puncture",
            )

    @property
    def symbol_bits(self) -> int:
        return self.field_polynomial.bit_length() - 1

    @property
    def k(self) -> int:
        return self._data_symbols

    @property
    def n(self) -> int:
        return self.k + (self._parity - len(self._unsent)) * self.interleave

    def _kernel(self) -> _kernels.ReedSolomonCode:
        return _kernels.ReedSolomonCode(
            self.field_polynomial, self._parity, self.first_root, self.root_step, self._basis
        )

    def _new_encoder(self) -> _kernels.FrameEncoder:
        return self._kernel().encoder(self.interleave, self._unsent)

    def _algorithms(self) -> Mapping[str, Algorithm]:
        return {
            "berlekamp-massey": Algorithm(
                lambda: self._kernel().decoder(self.interleave, self._unsent)
            )
        }

    def _data_limits(self) -> tuple[int, int]:
        # Only then does the length of a shortened word tell its bytes of data.
        if self.symbol_bits == 8 and max(self._unsent, default=0) < self._parity:
            return 8 * self.interleave, 8 * self.k
        return super()._data_limits()

    def _properties(self) -> dict[str, object]:
        checks = self._parity - len(self._unsent)
        return {
            "family": "reed-solomon",
            "t": checks // 2,
            "minimum_distance": checks + 1,
            "field_polynomial": f"{self.field_polynomial:#x}",
            "first_root": self.first_root,
            "root_step": self.root_step,
            "basis": "dual" if self._basis else "conventional",
            "interleave": self.interleave,
        }
