"""Finds the FSK and AFSK signals in samples: their modulation, symbol rate, carrier and tones.

Each way to read the samples gives a waveform: the audio itself, or the frequency of one band of it
or of the IQ. The clock lines of those waveforms are hypotheses, which the demodulator then tests.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..options.readers import read_option
from .clock_lines import ClockLine, Spectrum, clock_lines, levelled
from .data_spectra import is_bpsk, measured_tones, power_density
from .eye import BLOCK, Eye, eyes
from .modems import FskModem, hertz
from .occupied_bands import Band, occupied_bands

_MIN_RATE, _MIN_SAMPLES_PER_SYMBOL = 180, 2.2
USUAL_RATES = (
    *(300 * 2**power for power in range(9)),
    *(200, 250, 400, 500, 800, 1000, 1250, 2000, 2500, 4000, 5000, 10000, 12500, 20000, 25000),
    *(50000, 57600, 100000, 115200),
)
# Symbol rate, mark and space: Bell 202, fast FSK at three rates, and packet radio on HF.
_USUAL_TONES = (
    (1200, 1200, 2200),
    (1200, 1200, 1800),
    (2400, 1200, 2400),
    (4800, 2400, 4800),
    (300, 1600, 1800),
)
_TONE_BANDS = (Band(1700, 2200), Band(3800, 6000), Band(2400, 4000), Band(1700, 900))
_USUAL_TONES_LEAD = 1.25
_NEAR_HZ = 3000  # a receiver finds such a carrier with ease
_CLOCK_TOLERANCE = 5e-4  # of the recording's own clock
_PIECE_SECONDS, _PIECE_SAMPLES = 30, 1 << 22
_EXCERPT_SYMBOLS = 5000
_TESTS_PER_WAVEFORM, _TESTS_PER_RATE = 8, 2
_MIN_EVIDENCE, _MIN_OPENING = 2.5, 2.5
# Noise can open an eye a little, above all in audio. It reaches none of these.
_SURE_HEIGHT, _SURE_OPENING, _SURE_EVIDENCE = 24, 8, 6


@dataclass(frozen=True)
class Signal:
    """Frequencies are in Hz."""

    modulation: str  # "fsk" or "afsk"
    symbol_rate: float
    carrier_hz: float | None  # in IQ; midway between the tones of AFSK audio; None for FSK audio
    centre: float = 0  # to give a receiver: 0 unless IQ has the signal far from its middle
    tones: tuple[float, float] | None = None  # AFSK's mark and space

    @property
    def modem(self) -> str:
        """For `fec_study.link(modem=)`."""
        tones = ",mark={:g},space={:g}".format(*self.tones) if self.tones else ""
        return f"{self.modulation}:symbol_rate={self.symbol_rate:.10g}{tones}"

    def __str__(self) -> str:
        text = f"{self.modulation.upper()} at {self.symbol_rate:,.10g} baud"
        if self.tones:
            text += " on tones of {:,g} and {:,g} Hz".format(*self.tones)
        if self.carrier_hz not in (None, self.tones and sum(self.tones) / 2):
            text += f", with its carrier at {self.carrier_hz:+,.0f} Hz"
        return text

    def eyes(self, samples: NDArray[Any], sample_rate: float) -> list[Eye]:
        """There are none if the modem cannot take this signal at this sample rate."""
        try:
            modem = FskModem(self.modem, self.symbol_rate, None, 0.5, *(self.tones or ()))
            modem.receiving(sample_rate, samples.dtype.kind == "c", self.centre)
        except ValueError:
            return []
        return eyes(samples, sample_rate, modem, self.centre)

    def is_like(self, other: "Signal") -> bool:
        return (
            self.modulation == other.modulation
            and abs(self.symbol_rate / other.symbol_rate - 1) < 0.01
            and _share_a_channel(self, other)
        )


@dataclass(frozen=True)
class _Waveform:
    values: NDArray[np.float32]
    sample_rate: float
    rates: tuple[float, float]  # the lowest and highest symbol rate that it may have
    carrier: float | None = None  # of the band of IQ that it comes from
    tone_band: Band | None = None
    busiest: float | None = None  # a time at which to try the usual rates, in seconds


@dataclass(frozen=True)
class Sighting:
    signal: Signal
    evidence: float
    opening: float
    clarity: float
    start: float  # of its data, in seconds
    end: float
    is_bpsk: bool  # and so no signal of ours, but it may explain others
    is_sure: bool = True


def survey(samples: ArrayLike, sample_rate: float) -> list[Signal]:
    """The signals in an FM receiver's audio, or in complex IQ, with the clearest first."""
    array, rate = np.asarray(samples), read_option("sample_rate", hertz, sample_rate)
    if array.ndim != 1 or array.dtype.kind not in "iufc":
        raise ValueError(f"samples are numbers on one axis, not {array.dtype} of {array.shape}")
    size = piece_size(rate)
    found: list[Sighting] = []
    for start in range(0, max(len(array) - size // 16, 1), size - size // 16):
        found += sightings(normalised(array[start : start + size]), rate)
    return [own.signal for own in distinct(found) if own.is_sure]


def piece_size(sample_rate: float) -> int:
    """How many samples to survey at once."""
    return int(min(max(_PIECE_SECONDS * sample_rate, 1 << 16), _PIECE_SAMPLES))


def distinct(found: Iterable[Sighting]) -> list[Sighting]:
    """The best sighting of each signal, with the clearest first."""
    kept: list[Sighting] = []
    for own in sorted(found, key=lambda own: (not own.is_sure, -own.evidence)):
        if not any(own.signal.is_like(other.signal) for other in kept):
            kept.append(own)
    return kept


def normalised(samples: NDArray[Any]) -> NDArray[Any]:
    """As finite float32 or complex64 of a level near 1, whose fourth powers cannot overflow."""
    finite = np.where(np.isfinite(samples), samples, 0)
    kind = np.complex64 if samples.dtype.kind == "c" else np.float32
    some = np.abs(finite[:: len(finite) // 50_000 + 1] * 1.0)
    level = np.quantile(some[some > 0], 0.9) if some.any() else 1
    with np.errstate(over="ignore", invalid="ignore"):
        parts = (finite / level).astype(kind).view(np.float32)
    return np.asarray(np.clip(np.nan_to_num(parts, copy=False), -1e4, 1e4).view(kind))


def sightings(samples: NDArray[Any], sample_rate: float) -> list[Sighting]:
    """In one piece of normalised samples. Those that are not sure may be noise."""
    if len(samples) < 2 * BLOCK or not samples.any():
        return []
    is_iq = samples.dtype.kind == "c"
    found = []
    for waveform in (_waveforms_of_iq if is_iq else _waveforms_of_audio)(samples, sample_rate):
        for line in _lines_to_test(waveform):
            reach = max(_EXCERPT_SYMBOLS / 2 / line.symbol_rate, line.seconds / 2)
            start = max(line.time - reach, 0)
            excerpt = samples[int(start * sample_rate) : int((line.time + reach) * sample_rate)]
            for signal in _hypotheses(waveform, line):
                if seen := _tested(signal, excerpt, sample_rate):
                    is_sure = (
                        line.height > _SURE_HEIGHT
                        or seen.opening > _SURE_OPENING
                        or (is_iq and seen.evidence > _SURE_EVIDENCE)
                    )
                    first, last = seen.start + start, seen.end + start
                    found.append(replace(seen, start=first, end=last, is_sure=is_sure))
    kept = distinct(own for own in found if not own.is_bpsk)
    rivals = [own for own in (*kept, *distinct(own for own in found if own.is_bpsk)) if own.is_sure]
    # From the last, and for good, so that two readings never rule each other out.
    for own in kept[::-1]:
        if any(_explains(other, own, samples, sample_rate) for other in rivals):
            kept.remove(own)
            rivals = [other for other in rivals if other is not own]
    return kept


def _explains(better: Sighting, seen: Sighting, samples: NDArray[Any], sample_rate: float) -> bool:
    """One burst can be read in several ways, of which the true one opens the eye most."""
    rival = better.signal
    if better is seen or not _share_a_channel(rival, seen.signal):
        return False
    multiple = seen.signal.symbol_rate / rival.symbol_rate
    is_harmonic = multiple > 1.5 and abs(multiple / round(multiple) - 1) < 0.002
    is_faint = seen.opening < _SURE_OPENING and seen.evidence < better.evidence / 2
    if (is_faint or is_harmonic) and seen.clarity < better.clarity / 1.5:
        return True
    margin = 2 * BLOCK / rival.symbol_rate
    start = max(seen.start - margin, 0)
    excerpt = samples[int(start * sample_rate) : int((seen.end + margin) * sample_rate)]
    return any(
        eye.clarity(seen.start - start, seen.end - start) > seen.clarity
        for eye in rival.eyes(excerpt, sample_rate)
    )


def _share_a_channel(one: Signal, other: Signal) -> bool:
    if one.carrier_hz is None or other.carrier_hz is None:
        return True
    return abs(one.carrier_hz - other.carrier_hz) < max(one.symbol_rate, other.symbol_rate, 6000)


def _waveforms_of_audio(
    audio: NDArray[np.float32], sample_rate: float, carrier: float | None = None
) -> Iterator[_Waveform]:
    highest = sample_rate / _MIN_SAMPLES_PER_SYMBOL
    if carrier is None:
        yield _Waveform(audio, sample_rate, (_MIN_RATE, highest))
    # The differences undo a receiver's de-emphasis.
    flat, lifted = Spectrum(audio, sample_rate), Spectrum(np.diff(audio), sample_rate)
    for spectrum, bands in (flat, _TONE_BANDS), (lifted, _TONE_BANDS[:2] * (carrier is None)):
        for band in bands:
            if band.centre < sample_rate / 2.5:
                rates = max(band.width / 5, _MIN_RATE), min(band.width, highest)
                yield _Waveform(*_frequency(spectrum, band), rates, carrier, band)


def _waveforms_of_iq(iq: NDArray[np.complex64], sample_rate: float) -> Iterator[_Waveform]:
    highest = sample_rate / _MIN_SAMPLES_PER_SYMBOL
    spectrum = Spectrum(iq - iq.mean(), sample_rate)
    # A signal that fills the recording leaves no noise to stand above.
    whole = Band(0, min(0.7 * sample_rate, 40e3))
    for band in (*occupied_bands(iq, sample_rate), whole):
        rates = max(band.width / 40, _MIN_RATE), min(2.5 * band.width, highest)
        if rates[0] >= rates[1]:
            continue
        # With a low modulation index, most of the power lies in half of the band that is needed.
        for widening in (1,) if band is whole else (1.35, 2.1):
            values, rate = _frequency(spectrum, replace(band, width=widening * band.width), 2)
            lowest = rates[0] if widening < 2 else max(band.width, _MIN_RATE)
            time = band.time if widening > 2 else None
            yield _Waveform(values, rate, (lowest, rates[1]), band.centre, busiest=time)
        if 2000 < band.width < 50e3:
            audio = _frequency(spectrum, replace(band, width=1.2 * band.width + 2000))
            yield from _waveforms_of_audio(*audio, band.centre)


def _frequency(spectrum: Spectrum, band: Band, lag: int = 1) -> tuple[NDArray[np.float32], float]:
    """A discriminator with no limiter, which would turn noise into clicks; and its sample rate."""
    iq = levelled(spectrum.band(band.centre, band.width, 2), 64)
    return np.ascontiguousarray((iq[lag:] * iq[:-lag].conj()).imag), len(iq) / spectrum.seconds


def _lines_to_test(waveform: _Waveform) -> list[ClockLine]:
    chosen: list[ClockLine] = []
    for line in clock_lines(waveform.values, waveform.sample_rate, *waveform.rates):
        alike = [own for own in chosen if abs(own.symbol_rate / line.symbol_rate - 1) < 0.008]
        reach = _EXCERPT_SYMBOLS / 2 / line.symbol_rate
        if len(alike) < _TESTS_PER_RATE and all(abs(own.time - line.time) > reach for own in alike):
            chosen.append(line)
    chosen = chosen[:_TESTS_PER_WAVEFORM]
    if waveform.busiest is not None:
        # In IQ the demodulator finds a weaker clock than its line shows.
        low, high = waveform.rates
        rates = (rate for rate in USUAL_RATES if low / 1.5 < rate < high)
        chosen += [ClockLine(rate, 0, waveform.busiest, 0) for rate in rates]
    return chosen


def _hypotheses(waveform: _Waveform, line: ClockLine) -> Iterator[Signal]:
    rate, centre = line.symbol_rate, waveform.carrier or 0
    if band := waveform.tone_band:
        yield Signal("afsk", rate, waveform.carrier, centre, _rough_tones(waveform, band, line))
    else:
        yield Signal("fsk", rate, waveform.carrier, centre)
    if line.height:
        yield from (
            Signal("afsk", rate, waveform.carrier, centre, own) for own in usual_tones(rate)
        )


def _rough_tones(waveform: _Waveform, band: Band, line: ClockLine) -> tuple[float, float]:
    first, last = (
        max(int((line.time + side * line.seconds / 2) * waveform.sample_rate), 0)
        for side in (-1, 1)
    )
    count = max(round(waveform.sample_rate / line.symbol_rate / 2), 1)
    smooth = np.convolve(waveform.values[first : last + count], np.ones(count) / count, "valid")
    sines = np.clip(np.quantile(smooth, [0.15, 0.85]), -1, 1)
    low, high = band.centre + np.arcsin(sines) * waveform.sample_rate / (2 * np.pi)
    middle, half = (low + high) / 2, max(high - low, 0.5 * line.symbol_rate) / 2
    return max(middle - half, 1), middle + half


def _tested(signal: Signal, samples: NDArray[Any], sample_rate: float) -> Sighting | None:
    """With the signal as the demodulator measured it."""
    if not (eye := _open_eye(signal, samples, sample_rate)):
        return None
    signal = replace(signal, symbol_rate=_symbol_rate(eye))
    audio, audio_rate, bpsk = samples, sample_rate, False
    if samples.dtype.kind == "c":
        carrier = round(float(np.median(eye.carriers[eye.is_data])))
        centre = round(carrier, -2) if abs(carrier) > _NEAR_HZ else 0
        signal = replace(signal, carrier_hz=carrier, centre=centre)
        spectrum = Spectrum(samples, sample_rate)
        band = Band(carrier, 6000 + 2 * max(signal.tones or [signal.symbol_rate]))
        bpsk = not signal.tones and is_bpsk(spectrum, carrier, signal.symbol_rate, eye)
        audio, audio_rate = _frequency(spectrum, band)
    if signal.tones:
        measured = replace(signal, tones=measured_tones(audio, audio_rate, eye, signal.tones))
        if not (chosen := _with_best_tones(measured, samples, sample_rate)):
            return None
        signal, eye = chosen
    if signal.tones:
        middle = sum(signal.tones) / 2
        bpsk = is_bpsk(Spectrum(audio, audio_rate), middle, signal.symbol_rate, eye)
        if signal.carrier_hz is None:
            signal = replace(signal, carrier_hz=middle)
    if not bpsk and not _has_its_spectrum(signal, audio, audio_rate, eye):
        return None
    start, end = eye.times[np.flatnonzero(eye.is_data)[[0, -1]] * BLOCK + [0, BLOCK - 1]]
    return Sighting(signal, eye.evidence, eye.opening, eye.clarity(start, end), start, end, bpsk)


def _open_eye(signal: Signal, samples: NDArray[Any], sample_rate: float) -> Eye | None:
    eye = max(signal.eyes(samples, sample_rate), key=lambda own: own.evidence, default=None)
    return eye if eye and eye.evidence > _MIN_EVIDENCE and eye.opening > _MIN_OPENING else None


def usual_tones(symbol_rate: float) -> list[tuple[float, float]]:
    return [own[1:] for own in _USUAL_TONES if abs(own[0] / symbol_rate - 1) < 0.02]


def _with_best_tones(
    measured: Signal, samples: NDArray[Any], sample_rate: float
) -> tuple[Signal, Eye] | None:
    """Usual tones near the measured ones are taken if they do about as well."""
    choices = [(measured, 1.0)] + [
        (replace(measured, tones=tones), _USUAL_TONES_LEAD)
        for tones in usual_tones(measured.symbol_rate)
        if np.abs(np.subtract(tones, measured.tones or 0)).max() < measured.symbol_rate / 6
    ]
    opened = [
        (lead * eye.evidence, signal, eye)
        for signal, lead in choices
        if (eye := _open_eye(signal, samples, sample_rate))
    ]
    return max(opened, key=lambda own: own[0])[1:] if opened else None


def _has_its_spectrum(signal: Signal, audio: NDArray[Any], sample_rate: float, eye: Eye) -> bool:
    """Either demodulator can open an eye in the other's signal."""
    rate, density = signal.symbol_rate, power_density(audio, sample_rate, eye)
    low = density(0.08 * rate, 0.25 * rate)
    if not signal.tones:
        middle, high = density(0.25 * rate, 0.4 * rate), density(0.6 * rate, 0.9 * rate)
        is_falling = density(0.42 * rate, 0.58 * rate) < 1.3 * max(low, middle)
        return is_falling and low > max(middle / 2.5, high / 2)
    mark, space = signal.tones
    return mark > 0.8 * rate or (mark > 0.4 * rate and low < 12 * density(mark, space))


def _symbol_rate(eye: Eye) -> float:
    measured = 1 / float(np.median(eye.periods[eye.is_data]))
    # A clock is timed to about a quarter of a symbol over the burst.
    tolerance = _CLOCK_TOLERANCE + 0.25 / (BLOCK * eye.is_data.sum())
    usual = min(USUAL_RATES, key=lambda own: abs(own - measured))
    return float(usual if abs(usual / measured - 1) < tolerance else f"{measured:.4g}")
