"""Simulates a link through its modem: the modulator, noise on the samples, and the receiver."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _kernels
from .._messages import unknown
from ..codes.arrays import Symbols
from ..codes.base import Decoder
from ..links import Frame, Link, link
from ..links.constellations import MODULATIONS
from ..links.modems import FSK_MODEMS, FskModem, hertz
from ..options.readers import read_option
from ..options.spec import join_spec, split_spec
from .trials import LinkTrial, Subject

_SYMBOL_RATE = "9600"  # where none is given; the error rates hardly depend on it
_MIN_SAMPLES_PER_SYMBOL = 5
_MAX_BURST_SAMPLES = 1 << 25
_FILTER_SYMBOLS = 12  # the length of an FM receiver's channel filter


@dataclass(frozen=True)
class Sampling:
    """What the receiver gets: IQ or audio, at this rate."""

    modem: FskModem
    sample_rate: float
    audio: bool

    @property
    def per_symbol(self) -> float:
        return self.sample_rate / (self.modem.symbol_rate or 1)

    def settings(self) -> dict[str, Any]:
        return {
            "modulation": split_spec(self.modem.name)[0].lower(),
            "modem": self.modem.name,
            "sample_rate": self.sample_rate,
            "audio": self.audio,
        }


def has_modem(settings: Mapping[str, Any]) -> bool:
    return "modem" in settings


def choose_modem(
    subject: Subject, modulation: str | None, symbol_rate: object, sample_rate: object, audio: bool
) -> tuple[Subject, Sampling | None]:
    """The link with the modem that these options ask for, and its samples. None is for symbols."""
    name, options = split_spec(str(modulation)) if modulation is not None else ("", {})
    name, typed = name.lower(), {key: str(value) for key, value in options.items()}
    if name and name.replace("-", "") not in (*MODULATIONS, *FSK_MODEMS):
        raise ValueError(unknown("modulation", str(modulation), (*MODULATIONS, *FSK_MODEMS)))
    own = subject._assembly.description.modem if isinstance(subject, Link) else None
    if name not in FSK_MODEMS and not own:
        given = {"symbol_rate": symbol_rate, "sample_rate": sample_rate, "audio": audio or None}
        for option in (option for option, value in given.items() if value is not None):
            raise ValueError(f"{option} is for a link with a modem; give modulation fsk or afsk")
        return subject, None
    if not isinstance(subject, Link):
        raise ValueError(
            f"modulation={name} needs a link, whose markers the receiver can find, "
            f"and {subject.name} is not one"
        )
    if own and name and name not in FSK_MODEMS:
        raise ValueError(
            f"{subject.name} has the modem {own.name}; for modulation={name}, give it modem=none"
        )
    if symbol_rate is not None:
        typed["symbol_rate"] = f"{read_option('symbol_rate', hertz, symbol_rate):.12g}"
    if own and name in ("", own.name.lower()):
        name, kept = own.name, {key: str(value) for key, value in own.options.items()}
        if typed:
            subject = link(subject, modem=join_spec(name, kept | typed))
    else:
        subject, kept = link(subject, modem=join_spec(name, typed)), {}
    if not _fsk(subject).symbol_rate:
        subject = link(subject, modem=join_spec(name, kept | typed | {"symbol_rate": _SYMBOL_RATE}))
    modem = _fsk(subject)
    rate = _enough_samples(modem) if sample_rate is None else sample_rate
    return subject, Sampling(modem, read_option("sample_rate", hertz, rate), bool(audio))


def saved_modem(subject: Subject, settings: Mapping[str, Any]) -> tuple[Link, Sampling]:
    if not isinstance(subject, Link):
        raise ValueError(f"its frames are samples of a link, and {subject.name} is not one")
    subject = link(subject, modem=settings["modem"])
    rate = read_option("sample_rate", hertz, settings["sample_rate"])
    return subject, Sampling(_fsk(subject), rate, bool(settings["audio"]))


def _fsk(subject: Link) -> FskModem:
    if not isinstance(modem := subject._modem(), FskModem):
        raise ValueError(f"the modem {modem.name} cannot be simulated; give the link modem=none")
    return modem


def _half_width(modem: FskModem) -> float:
    """Of the FM signal in Hz, by Carson's rule."""
    symbol_rate = modem.symbol_rate or 0
    deviation = abs(modem.deviation or symbol_rate / 3)
    return deviation + (max(modem.mark, modem.space) or symbol_rate / 2)


def _enough_samples(modem: FskModem) -> float:
    """A whole number for each symbol, and twice the signal's width."""
    symbol_rate = modem.symbol_rate or 1
    needed = math.ceil(4 * _half_width(modem) / symbol_rate)
    return symbol_rate * max(needed, _MIN_SAMPLES_PER_SYMBOL)


class SampleChannel:
    """From bits to the samples that a receiver gets, with a random phase and first sample.

    The noise is added to the IQ, and FSK's audio is an FM receiver's output from that. AFSK's audio
    is its tones, with the noise added to them.
    """

    def __init__(self, sampling: Sampling, esn0_db: float) -> None:
        self._sampling = sampling
        self._is_complex = not (sampling.audio and sampling.modem.mark)
        self._options = sampling.modem.sending(sampling.sample_rate, self._is_complex)
        # At amplitude 1, IQ has the power 1 and a tone 1/2. Each real value gets N0 / 2.
        energy = sampling.per_symbol * (1 if self._is_complex else 0.5)
        self._sigma = np.float32(math.sqrt(energy / 10 ** (esn0_db / 10) / 2))

    def send(self, key: int, first: int, packed: Symbols, bits: int) -> NDArray[Any]:
        """One row. It depends on these arguments alone."""
        noise_key, angle, start = _kernels.random_rows(key, first, 1, 192)[0].view("<u8").tolist()
        modulator = _kernels.Modulator(self._options)
        sent = modulator.push(np.unpackbits(packed[0], count=bits))
        values: NDArray[Any] = np.concatenate([sent, modulator.flush()])
        values += self._sigma * _kernels.GaussianNoise(noise_key).draw(len(values))
        if self._is_complex:
            values = values.view(np.complex64) * np.complex64(np.exp(2j * np.pi * angle / 2**64))
            if self._sampling.audio:
                values = self._fm_audio(values)
        return values[None, start % math.ceil(self._sampling.per_symbol) :]

    def _fm_audio(self, iq: NDArray[Any]) -> NDArray[np.float32]:
        from scipy import signal  # it takes a second to load, in each worker

        sampling = self._sampling
        length = int(_FILTER_SYMBOLS * sampling.per_symbol) | 1
        taps = signal.firwin(length, _half_width(sampling.modem), fs=sampling.sample_rate)
        narrow = signal.oaconvolve(iq, taps.astype(np.float32), "same")
        return np.asarray(np.angle(narrow[1:] * narrow[:-1].conj()), np.float32)


class SampleTrial(LinkTrial):
    """A batch's `soft` holds samples, and its `starts` still count symbols."""

    burst_symbols = 1 << 15  # fewer, since each is several samples

    def __init__(self, subject: Link, decoder: str | Decoder, gap: int, sampling: Sampling) -> None:
        super().__init__(subject, decoder, gap)
        self._sampling = sampling
        samples = (self.unit + 1) * (self._spacing + gap) * sampling.per_symbol
        if samples > _MAX_BURST_SAMPLES:
            raise ValueError(
                f"at a sample rate of {sampling.sample_rate:,.10g} Hz, a burst of {self.unit} "
                f"frames has {samples:.3g} samples; the most is {_MAX_BURST_SAMPLES:,}"
            )

    def _receive(self, values: NDArray[Any]) -> Iterator[tuple[Frame, float]]:
        rate, per_symbol = self._sampling.sample_rate, self._sampling.per_symbol
        for frame in self._link.receive(values, sample_rate=rate, effort=self._effort):
            yield frame, frame.position / per_symbol
