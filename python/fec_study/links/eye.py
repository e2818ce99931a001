"""Demodulates samples with no link, and tells where the result looks like data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .. import _kernels
from ..codes.arrays import Soft
from .modems import Modem

BLOCK = 128  # symbols that are judged together
NOISE_OPENING = 1.75


@dataclass(frozen=True)
class Eye:
    """One detector's soft values, and the other arrays for each block of them."""

    soft: Soft
    times: NDArray[np.float64]  # at which each symbol starts, in seconds
    has_clock: NDArray[np.bool_]
    is_data: NDArray[np.bool_]
    openings: NDArray[np.float64]  # the mean magnitude over its deviation, squared
    periods: NDArray[np.float64]
    carriers: NDArray[np.float64]

    @property
    def evidence(self) -> float:
        """It grows with the length of the data, and with how clean they are."""
        return float(np.sum(np.log(self.openings[self.is_data] / NOISE_OPENING)))

    def clarity(self, start: float, end: float) -> float:
        """The evidence of each second between these times, which compares any two symbol rates."""
        middles = self.times[BLOCK // 2 :: BLOCK][: len(self.openings)]
        inside = self.is_data & (start <= middles) & (middles <= end)
        evidences = np.log(self.openings[inside] / NOISE_OPENING)
        return float(np.sum(evidences * BLOCK * self.periods[inside]) / (end - start))

    @property
    def opening(self) -> float:
        return float(np.median(self.openings[self.is_data])) if self.is_data.any() else 0


def eyes(samples: NDArray[Any], sample_rate: float, modem: Modem, centre: float) -> list[Eye]:
    """For each detector. `samples` are float32 or complex64."""
    options = modem.receiving(sample_rate, samples.dtype.kind == "c", centre)
    branches, marks = _kernels.demodulate(options, samples.view(np.float32))
    return [_eye(soft, marks) for soft in branches if len(soft) >= BLOCK]


def _eye(soft: Soft, marks: NDArray[np.float64]) -> Eye:
    time, period, has_clock, _, carrier = marks.T
    places = np.append(0, np.cumsum(np.round(np.diff(time) / period[:-1])))
    blocks = soft[: len(soft) // BLOCK * BLOCK].reshape(-1, BLOCK).astype(float)
    middles = (np.arange(len(blocks)) + 0.5) * BLOCK
    nearest = np.minimum(np.searchsorted(places, middles), len(marks) - 1)
    openings = np.abs(blocks).mean(axis=1) ** 2 / (np.abs(blocks).var(axis=1) + 1e-30)
    clocked = (has_clock[nearest] > 0) & (openings > 0)
    return Eye(
        soft,
        np.interp(np.arange(len(soft)), places, time),
        clocked,
        clocked & _are_irregular(blocks > 0),
        np.minimum(openings, 1000),
        period[nearest],
        carrier[nearest],
    )


def _are_irregular(bits: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Tones and preambles repeat. At a multiple of the true rate no bit stands alone, and the half
    cycles of AFSK's tones make no long runs.
    """
    changes = bits[:, 1:] != bits[:, :-1]
    runs = changes.sum(axis=1)
    single = (changes[:, 1:] & changes[:, :-1]).sum(axis=1)
    long = (changes[:, :-2] & ~changes[:, 1:-1] & ~changes[:, 2:]).sum(axis=1)
    lags = np.arange(1, BLOCK // 2)
    correlations = fft.irfft(np.abs(fft.rfft(2.0 * bits - 1, 2 * BLOCK)) ** 2)[:, lags]
    repeats = np.abs(correlations / (BLOCK - lags)).max(axis=1) > 0.7
    return np.asarray((single > 0.25 * runs) & (long > 0.08 * runs) & ~repeats)
