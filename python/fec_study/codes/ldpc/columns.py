"""For decoders in Python: from the bits sent to the columns of H, and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import CERTAIN, Soft, Symbols, bounded
from ..base import Decoder
from ..python_decoder import Guess, PythonDecoder

if TYPE_CHECKING:
    from .code import LdpcCode


def spread(code: "LdpcCode", soft: Soft) -> Soft:
    """Repeated bits add up, punctured ones are erased, and shortened ones are surely 0."""
    columns = np.zeros((len(soft), code._mother.matrix.columns + 1), np.float32)
    np.add.at(columns.T, code._sent, bounded(soft.T))
    columns[:, np.setdiff1d(code._mother.data_columns, code._data)] = -CERTAIN
    return columns[:, :-1]


def gather(
    code: "LdpcCode",
    columns: Symbols,
    ok: ArrayLike,
    iterations: ArrayLike,
    details: Mapping[str, NDArray[Any]],
) -> Guess:
    """A word of H fails after all if it breaks a condition that H does not state."""
    words, data = np.pad(columns, ((0, 0), (0, 1)))[:, code._sent], columns[:, code._data]
    return Guess(words, data, (code.encode(data) == words).all(1) & ok, iterations, details)


class OnColumns(PythonDecoder):
    def __init__(self, code: "LdpcCode", decoder: Decoder) -> None:
        self._code, self._decoder = code, decoder
        self.detects_failure = decoder.detects_failure or code._mother.dense_checks is not None

    def decode(self, soft: Soft, prior: Soft | None) -> Guess:
        result = self._decoder.decode(spread(self._code, soft))
        guess = gather(self._code, result.codeword, result.ok, result.iterations, result._details)
        return guess if self.detects_failure else replace(guess, ok=True)
