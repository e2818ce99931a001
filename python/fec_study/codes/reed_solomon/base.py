"""What the two forms share: their four decoders, and the way to show their steps."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _kernels
from ...fields import Elements
from ..arrays import Symbols
from ..base import Algorithm
from ..over_field import FieldCode, FieldDecoder, SymbolDecoder
from ..python_decoder import Estimate
from . import locators
from .checks import Checks
from .steps import Steps, decode_in_steps

_LOCATORS: dict[str, locators.Locate] = {
    "berlekamp-massey": locators.berlekamp_massey,
    "euclid": locators.euclid,
    "peterson": locators.peterson,
    "welch-berlekamp": locators.welch_berlekamp,
}
_MAX_TEXTBOOK_CHECKS = 1024


@dataclass(frozen=True, eq=False, repr=False)
class ReedSolomonFamily(FieldCode):
    """A block is one or more words, symbol by symbol, of which some symbols may not be sent."""

    @abstractmethod
    def _fast_decoder(self) -> _kernels.FrameDecoder: ...

    @abstractmethod
    def _words(self, sent: int) -> list[Checks]:
        """The words of a block that was sent as so many symbols."""

    @abstractmethod
    def _data_of(self, blocks: Elements) -> Elements: ...

    def _is_sent(self, block: int) -> NDArray[np.bool_]:
        return np.ones(block, bool)

    def _written(self) -> Elements:
        """How each element is written as a symbol."""
        return np.arange(self.field.q).astype(self.field._dtype)

    def _decoder_class(self) -> type["ReedSolomonDecoder"]:
        return ReedSolomonDecoder

    def _algorithms(self) -> Mapping[str, Algorithm]:
        textbook = {name: Algorithm(partial(_Textbook, self, name)) for name in _LOCATORS}
        return textbook | {"berlekamp-massey": Algorithm(self._fast_decoder)}


class _Textbook(SymbolDecoder):
    def __init__(self, code: ReedSolomonFamily, algorithm: str) -> None:
        super().__init__(code)
        self._code, self._locate, self._written = code, _LOCATORS[algorithm], code._written()
        self._read = np.argsort(self._written).astype(self._written.dtype)
        self._full = code._words(code.n)
        if self._full[0].count > _MAX_TEXTBOOK_CHECKS:
            raise ValueError(
                f"{code.name} has {self._full[0].count:,} checks, above the limit of "
                f"{_MAX_TEXTBOOK_CHECKS:,} for decoding in steps, as {algorithm} would"
            )

    def _lay_out(
        self, symbols: Symbols, erased: NDArray[np.bool_]
    ) -> tuple[list[Checks], NDArray[np.bool_], Elements, NDArray[np.bool_]]:
        """The words' checks, the places that are sent, and whole blocks with their erasures."""
        rows, length = symbols.shape
        words = self._full if length == self._code.n else self._code._words(length)
        sent = self._code._is_sent(sum(len(word.points) for word in words))
        blocks, unknown = np.zeros((rows, len(sent)), self._read.dtype), np.tile(~sent, (rows, 1))
        blocks[:, sent], unknown[:, sent] = self._read[symbols], erased
        return words, sent, blocks, unknown

    def _each_word(
        self, words: list[Checks], block: Elements, erased: NDArray[np.bool_]
    ) -> Iterator[tuple[Elements, Steps]]:
        for first, checks in enumerate(words):
            own = slice(first, None, len(words))
            yield block[own], decode_in_steps(checks, block[own], erased[own], self._locate)

    def steps(self, symbols: Symbols, erased: NDArray[np.bool_]) -> Steps:
        words, _, blocks, unknown = self._lay_out(symbols[None], erased[None])
        if len(words) > 1:
            raise ValueError(f"steps are for one word, and {self._code.name} interleaves several")
        return next(self._each_word(words, blocks[0], unknown[0]))[1]

    def decode_symbols(self, words: Symbols, erased: NDArray[np.bool_]) -> Estimate:
        checks, sent, blocks, unknown = self._lay_out(words, erased)
        ok = np.ones(len(blocks), bool)
        for row, block in enumerate(blocks):
            for word, steps in self._each_word(checks, block, unknown[row]):
                word[steps.positions] = self._field.subtract(word[steps.positions], steps.values)
                ok[row] &= steps.ok
        blocks = self._written[blocks]
        return self._estimate(blocks[:, sent], self._code._data_of(blocks), ok)


class ReedSolomonDecoder(FieldDecoder):
    code: ReedSolomonFamily

    def steps(self, word: ArrayLike | bytes, erasures: ArrayLike | None = None) -> Steps:
        """Decodes one word slowly, and gives its syndromes, locator, positions and values.

        Printing the result also shows each round of this decoder's algorithm.
        """
        symbols, mask = self._received(word, erasures)
        if symbols.ndim > 1:
            raise ValueError(
                f"steps are for one word of n={self.code.n}, not the shape {symbols.shape}"
            )
        erased = np.zeros(symbols.shape, bool) if mask is None else mask
        return _Textbook(self.code, self.algorithm).steps(symbols, erased)
