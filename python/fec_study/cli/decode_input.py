"""The three inputs of `decode`: symbols, samples for the link's modem, and samples of PSK."""

import argparse
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..formats.recording import Recording
from ..links import Frame, Link, Receiver
from ..links.modems import FskModem
from ..links.receiver import SampleReceiver
from ..options.spec import split_spec
from .modem_flags import Modulation, read_modulation, sample_rate_of
from .observation import Observation

# Each piece comes with whether a live source has paused after it.
Pieces = Generator[tuple[NDArray[Any], bool], None, None]


class SymbolInput:
    """`done` and `total` count the file's values. `per_item` of them make one position."""

    receiver: Receiver

    def __init__(self, chosen: Link, source: Recording, modulation: str, **options: Any) -> None:
        self._link, self._source, self._modulation = chosen, source, modulation
        self.receiver = chosen.receiver(modulation=modulation, **options)
        self.per_item = 2 if source.is_complex and modulation != "bpsk" else 1
        self.done, self.total = 0, (source.length or 0) * self.per_item
        self._symbols = 0
        self._observation = Observation(source.sample_rate) if source.sample_rate else None

    def pieces(self) -> Pieces:
        # It may hold samples after all, and the advice then needs both I and Q.
        observation, source = self._observation, self._source
        for values, paused in source.values("qpsk" if observation else self._modulation, True):
            if observation:
                samples = values.view(np.complex64) if source.is_complex else values
                observation.add_samples(samples)
                if self._modulation == "bpsk":
                    values = np.ascontiguousarray(samples.real)
            self.done += len(values)
            yield values, paused

    def note(self, piece: NDArray[Any], frames: list[Frame]) -> None:
        """Sees each piece after the receiver has, with the frames that it gave."""
        self._symbols += len(piece)
        if self._observation:
            self._observation.add_frames(frames)

    def summary(self) -> str:
        ebn0_db, _ = self.receiver._kernel.quality()
        signal = "" if ebn0_db is None else f"Eb/N0 about {ebn0_db:.1f} dB; "
        return f"{signal}{self._symbols} symbols read"

    def advice(self) -> str | None:
        from .advice import about_symbols

        return about_symbols(self._link, self._source, self._observation)

    def draw(self) -> None:
        """Only samples have a picture."""


class PskInput(SymbolInput):
    def __init__(
        self,
        chosen: Link,
        source: Recording,
        modulation: Modulation,
        sample_rate: float,
        demodulator: str | None,
        **options: Any,
    ) -> None:
        from ..blocks.modem import demodulator_from

        if source.sound and not source.is_complex:
            raise ValueError(
                f"{source.name} holds audio, but {modulation.name} is demodulated only from IQ; "
                "for an FM receiver's audio give --modulation fsk or afsk"
            )
        given = split_spec(f"demodulator:{demodulator or ''}")[1]
        if twice := given.keys() & {"modulation", "samples_per_symbol"}:
            raise ValueError(
                f"--demodulator: {min(twice)} comes from --modulation and the two rates"
            )
        given["modulation"] = modulation.name
        given["samples_per_symbol"] = sample_rate / (modulation.symbol_rate or 1)
        self._demodulator = demodulator_from(given)
        super().__init__(chosen, source, modulation.name, **options)
        self.per_item = 1 if modulation.name == "bpsk" else 2
        self.total = (source.length or 0) // (1 if source.is_complex else 2)
        self._observation = Observation(sample_rate)

    def _samples(self) -> Iterator[NDArray[np.complex64]]:
        for samples in self._source.samples():
            self.done += len(samples)
            if self._observation:
                self._observation.add_samples(samples)
            yield samples

    def pieces(self) -> Pieces:
        from ..blocks.filtering import filtered

        for symbols, paused in filtered(self._samples(), self._demodulator):
            wanted = np.ascontiguousarray(symbols.real) if self._modulation == "bpsk" else symbols
            yield wanted.view(np.float32), paused

    def advice(self) -> str | None:
        from .advice import about_psk

        return about_psk(self._link, self._source, self._observation)


class SampleInput:
    per_item = 1

    def __init__(
        self,
        chosen: Link,
        source: Recording,
        modulation: Modulation,
        sample_rate: float,
        arguments: argparse.Namespace,
        **options: Any,
    ) -> None:
        self._link, self._source, self._modulation = chosen, source, modulation
        self._centre, self._plot = arguments.centre or 0, arguments.plot
        applied = modulation.applied(chosen)
        applied._modem().receiving(sample_rate, source.is_complex, self._centre)  # checks them
        receiver = applied.receiver(sample_rate=sample_rate, centre=self._centre, **options)
        assert isinstance(receiver, SampleReceiver)
        self.receiver = receiver
        receiver._marks()
        self.done, self.total = 0, source.length or 0
        self._observation, self._picture = Observation(sample_rate), None
        if self._plot is not None:
            from .pass_picture import PassPicture

            modem = applied._modem()
            assert isinstance(modem, FskModem)
            self._picture = PassPicture(
                self._plot, modem, sample_rate, source.is_complex, self._centre
            )

    def pieces(self) -> Pieces:
        for samples, paused in self._source.signal(polls=True):
            self.done += len(samples)
            # A radio's pipe runs empty after every block, and looking ahead so often costs time.
            yield samples, paused and not len(samples)

    def note(self, piece: NDArray[Any], frames: list[Frame]) -> None:
        marks = self.receiver._marks()
        self._observation.add_frames(frames)
        self._observation.add_marks(marks)
        self._observation.add_samples(piece)
        if self._picture:
            self._picture.add(piece, marks, frames)

    def summary(self) -> str:
        kind = "IQ" if self._source.is_complex else "audio"
        seen = self._observation
        return "; ".join([*seen.levels(), f"{self.done / seen.sample_rate:.1f} s of {kind} read"])

    def advice(self) -> str | None:
        from .advice import about_samples

        source, seen = self._source, self._observation
        return about_samples(self._link, source, seen, self._modulation, self._centre)

    def draw(self) -> None:
        if self._picture:
            modulation = self._modulation
            self._picture.save(
                f"{self._source.short_name}: {self._link.name}, {modulation.name.upper()} at "
                f"{modulation.symbol_rate:,.10g} baud"
            )


Input = SymbolInput | SampleInput


def choose_input(
    chosen: Link, source: Recording, arguments: argparse.Namespace, **options: Any
) -> Input:
    """`options` are the receiver's."""
    modulation = read_modulation(chosen, arguments)
    rate = sample_rate_of(source, modulation, arguments)
    if arguments.demodulator and modulation.has_modem:
        raise ValueError(f"--demodulator is for PSK; the options of {modulation.name} are --modem")
    if rate and modulation.has_modem:
        return SampleInput(chosen, source, modulation, rate, arguments, **options)
    if arguments.plot is not None:
        raise ValueError(
            "--plot draws samples of FSK or AFSK; "
            f"{source.name} is read as {modulation.name + ' samples' if rate else 'symbols'} "
            "(see --modulation, --symbol-rate and --sample-rate)"
        )
    if rate:
        return PskInput(chosen, source, modulation, rate, arguments.demodulator, **options)
    if arguments.demodulator:
        raise ValueError("--demodulator needs --symbol-rate")
    return SymbolInput(chosen, source, arguments.modulation or "bpsk", **options)
