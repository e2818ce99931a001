"""Constellations, and the soft demapper as a function."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from .._messages import unknown
from ..codes.arrays import Soft
from ..options.readers import choice, number, read_option

decibels = number(-100, 100, "dB")
DEMAPPER = choice("demapper", ("exact", "max-log"), "how the points' likelihoods are summed")
MODULATIONS = ("bpsk", "qpsk", "8psk", "16qam", "64qam")


@dataclass(frozen=True, eq=False)
class Constellation:
    """Row i of `points` has the label i, and a column for each real dimension."""

    name: str
    points: NDArray[np.float64]

    @property
    def bits(self) -> int:
        return len(self.points).bit_length() - 1

    @property
    def dimensions(self) -> int:
        return int(self.points.shape[1])

    def n0(self, esn0_db: float) -> float:
        """The noise density at which the mean symbol has this Es/N0."""
        return float(np.sum(self.points**2) / len(self.points) / 10 ** (esn0_db / 10))

    def kernel(self) -> _kernels.Constellation:
        return _kernels.Constellation(self.points.ravel().tolist(), self.dimensions)

    def as_complex(self) -> "Constellation":
        if self.dimensions > 1:
            return self
        return Constellation(self.name, np.pad(self.points, ((0, 0), (0, 1))))

    def as_real(self) -> "Constellation":
        if self.dimensions > 2 or self.points[:, 1:].any():
            raise ValueError(f"{self.name} has complex points, so its symbols cannot be real")
        return Constellation(self.name, self.points[:, :1])


def gray_order(count: int) -> NDArray[np.intp]:
    """The place of each label, where neighbouring places differ in one bit."""
    places = np.arange(count)
    return np.argsort(places ^ places >> 1)


def axis_levels(count: int) -> NDArray[np.float64]:
    """Gray-labelled levels of mean energy 1, as in IEEE 802.11."""
    levels = 2.0 * gray_order(count) - (count - 1)
    return np.asarray(levels / np.sqrt(np.mean(levels**2)))


def named_constellation(typed: object) -> Constellation:
    name = str(typed).strip().lower().replace("-", "")
    if name not in MODULATIONS:
        raise ValueError(unknown("modulation", str(typed), MODULATIONS))
    if name == "bpsk":
        return Constellation(name, axis_levels(2)[:, None])
    if name == "8psk":
        angles = gray_order(8) * np.pi / 4
        return Constellation(name, np.stack([np.cos(angles), np.sin(angles)], 1).round(15))
    levels = axis_levels({"qpsk": 2, "16qam": 4, "64qam": 8}[name]) / np.sqrt(2)
    return Constellation(name, np.array([(i, q) for i in levels for q in levels]))


def constellation_of(given: Any) -> Constellation:
    """From a name, a list of points in the order of their labels, or a stock GNU Radio object."""
    if isinstance(given, str):
        return named_constellation(given)
    stock = hasattr(given, "pre_diff_code")
    listed = np.asarray(given.points() if stock else given)
    if listed.ndim != 1 or listed.dtype.kind not in "iufc":
        raise ValueError(
            f"a constellation is a name, a list of points or a stock object, not {given!r:.40}"
        )
    points = listed.astype(complex).reshape(-1, given.dimensionality() if stock else 1)
    if len(points) not in [1 << bits for bits in range(1, 13)]:
        raise ValueError(f"a constellation has a power of two from 2 to 4096, not {len(points)}")
    if not 1e-6 <= np.abs(points).max() <= 1e6:
        raise ValueError(f"the largest point must be from 1e-6 to 1e6, not {np.abs(points).max()}")
    # The stock Constellation Modulator applies this map.
    if stock and given.apply_pre_diff_code():
        if sorted(order := list(given.pre_diff_code())) != list(range(len(points))):
            raise ValueError(f"the constellation's symbol map {order} does not name each point")
        points = points[order]
    return Constellation("the constellation", points.view(np.float64))


def is_exact(demapper: object) -> bool:
    return bool(read_option("demapper", DEMAPPER.read, demapper) == "exact")


def demap(
    symbols: ArrayLike,
    constellation: Any,
    esn0_db: float,
    *,
    gains: ArrayLike | None = None,
    demapper: str = "exact",
) -> Soft:
    """log P(1)/P(0) for each bit of the symbols on the last axis, high bit first.

    `constellation` is "bpsk", "qpsk", "8psk", "16qam" or "64qam", a list of points in the order of
    their labels, or a stock GNU Radio constellation. The symbols must be on its scale. `gains` is
    the fading of each symbol, real or complex. `demapper` is "exact" or "max-log".

    >>> demap([0.5, -1.0], "bpsk", esn0_db=0).tolist()
    [2.0, -4.0]
    """
    points = constellation_of(constellation).as_complex()
    n0, items = points.n0(read_option("esn0_db", decibels, esn0_db)), points.dimensions // 2
    received = np.asarray(symbols)
    if received.ndim == 0 or received.dtype.kind not in "ifc":
        raise ValueError(f"symbols must be an array of signed numbers, not {symbols!r:.40}")
    if received.shape[-1] % items:
        raise ValueError(f"{received.shape[-1]} items are not whole symbols of {items}")
    amplitudes = None
    with np.errstate(over="ignore", invalid="ignore"):
        if gains is not None:
            fades = _as_gains(gains, received.shape)
            received = received * np.exp(-1j * np.angle(fades))
            amplitudes = np.ascontiguousarray(np.abs(fades).ravel()[::items], np.float32)
        samples = np.ascontiguousarray(received, np.complex64).view(np.float32)
    rows = samples.reshape(-1, points.dimensions)
    soft = _kernels.demap(points.kernel(), is_exact(demapper), rows, amplitudes, n0)
    return soft.reshape(*received.shape[:-1], received.shape[-1] // items * points.bits)


def _as_gains(gains: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    try:
        return np.broadcast_to(np.asarray(gains, complex), shape)
    except (TypeError, ValueError):
        raise ValueError(f"gains must be numbers that fit the symbols' shape {shape}") from None
