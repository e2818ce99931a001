"""Log-likelihood ratios, log P(1)/P(0), from what the three textbook channels deliver."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..codes.arrays import Soft, as_received, as_symbols
from ..options.readers import number, read_option


def _signs(bits: ArrayLike) -> Soft:
    return 2 * as_symbols(bits, 1, "bits").astype(np.float32) - 1


def bsc_llr(bits: ArrayLike, crossover: float) -> Soft:
    """For bits that a binary symmetric channel has flipped with this probability.

    >>> bsc_llr([0, 1], 0.1).round(3)
    array([-2.197,  2.197], dtype=float32)
    """
    p = read_option("crossover", number(0, 1), crossover)
    size = math.log((1 - p) / p) if 0 < p < 1 else math.copysign(math.inf, 0.5 - p)
    return _signs(bits) * np.float32(size)


def bec_llr(bits: ArrayLike, erased: ArrayLike) -> Soft:
    """For a binary erasure channel. `erased` is a mask; the other bits are certain."""
    signs, mask = _signs(bits), as_symbols(erased, 1, "the mask of erasures")
    if mask.shape not in (signs.shape, signs.shape[-1:]):
        raise ValueError(f"erased must be a mask of shape {signs.shape}, not {mask.shape}")
    return np.where(mask, np.float32(0), signs * np.float32(np.inf))


def awgn_llr(samples: ArrayLike, sigma: float) -> Soft:
    """For 0 sent as -1 and 1 as +1, in Gaussian noise of standard deviation `sigma`."""
    variance = read_option("sigma", number(1e-12, 1e12), sigma) ** 2
    with np.errstate(over="ignore"):
        return as_received(samples, keep_scale=True) * np.float32(2 / variance)
