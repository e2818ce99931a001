"""Additive and self-synchronising scramblers."""

from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from ..fields.binary import polynomial_text
from ..formats.options import OptionError
from .arrays import as_rows, as_soft, as_symbols, pack, unpack


@dataclass(frozen=True, repr=False)
class Scrambler:
    """A scrambler, made by `fec_study.scrambler`. Each call, and each word of a batch, starts anew.

    An additive one adds the sequence s in which the s[n + i], for the polynomial's terms x^i, sum
    to zero; bit i of the seed is s[i]. A self-synchronising one sends y, in which the y[n - i] sum
    to the data bit; bit i of the seed is y[-1 - i].
    """

    name: str
    _additive: bool
    _polynomial: int
    _seed: int
    _restart: int | None = None  # after this many bits
    _inverts: bool = False  # the data, as NRZI does

    def __post_init__(self) -> None:
        if not 1 <= self._degree <= 64 or not self._polynomial & 1:
            raise OptionError(
                f"polynomial={polynomial_text(self._polynomial)} needs the term 1, and a degree "
                "from 1 to 64",
                "polynomial",
            )
        if self._seed >> self._degree:
            raise OptionError(
                f"seed={self._seed:#x} has more bits than the degree of "
                f"{polynomial_text(self._polynomial)}; a stock block's mask lacks the top term",
                "seed",
            )
        if self._additive and self._seed == 0:
            raise OptionError("seed=0 gives only zeros, which would scramble nothing", "seed")

    @overload
    def scramble(self, values: bytes, packed: bool = False) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def scramble(self, values: ArrayLike, packed: bool = False) -> NDArray[Any]: ...
    def scramble(self, values: Any, packed: bool = False) -> Any:
        """Floats are soft values. Integers are bits, unless they are `packed` or of type bytes."""
        return self._run(values, packed, sending=True)

    @overload
    def descramble(self, values: bytes, packed: bool = False) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def descramble(self, values: ArrayLike, packed: bool = False) -> NDArray[Any]: ...
    def descramble(self, values: Any, packed: bool = False) -> Any:
        """Undoes `scramble`, and takes the same kinds of values."""
        return self._run(values, packed, sending=False)

    def __repr__(self) -> str:
        return f"fec_study.scrambler({self.name!r})"

    @property
    def _degree(self) -> int:
        return self._polynomial.bit_length() - 1

    def _kernel(self) -> _kernels.Scrambler:
        terms = [power for power in range(1, self._degree + 1) if self._polynomial >> power & 1]
        if not self._additive:
            return _kernels.Scrambler(False, self._inverts, terms, self._seed, self._restart or 0)
        # The kernel wants the bits before the seed, so the recurrence is run backwards.
        ahead, history = self._seed, 0
        for age in range(self._degree):
            earlier = sum(ahead >> power - 1 for power in terms) & 1
            ahead = ahead << 1 | earlier
            history |= earlier << age
        delays = [self._degree - power for power in [0, *terms[:-1]]]
        return _kernels.Scrambler(True, False, delays, history, self._restart or 0)

    def _check_soft(self, sending: bool) -> None:
        if sending and not self._additive:
            raise ValueError(f"{self.name} is self-synchronising, so it takes no soft values")

    def _run(self, values: Any, packed: bool, sending: bool) -> Any:
        if isinstance(values, bytes | bytearray | memoryview):
            return self._run(np.frombuffer(values, np.uint8), True, sending).tobytes()
        array = np.asarray(values)
        if array.dtype.kind == "f" and array.ndim and not packed:
            return self._run_soft(array, sending)
        symbol_bits = 8 if packed else 1
        symbols = as_symbols(values, symbol_bits, "a scrambler's input")
        rows = pack(symbols, symbol_bits).copy()
        self._kernel().run_packed(rows, sending)
        return unpack(rows, symbols.shape[-1] * symbol_bits, symbol_bits, symbols.shape[:-1])

    def _run_soft(self, soft: NDArray[Any], sending: bool) -> NDArray[Any]:
        self._check_soft(sending)
        if self._additive and soft.dtype != np.float32:
            return np.where(self.scramble(np.zeros(soft.shape[-1], np.uint8)), -soft, soft)
        rows = as_rows(as_soft(soft)).copy()
        self._kernel().descramble_soft(rows)
        return rows.reshape(soft.shape)

    def _properties(self) -> dict[str, object]:
        return {
            "family": "additive scrambler" if self._additive else "self-synchronising scrambler",
            "polynomial": polynomial_text(self._polynomial),
            "seed": f"{self._seed:#x}",
            "restart": self._restart,
        }
