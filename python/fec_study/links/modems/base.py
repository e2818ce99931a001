"""What every modem has: a symbol rate, the bits around a burst, and its kernels' options."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ... import _kernels
from ...codes.arrays import Symbols
from ...options.readers import Option, number, read_option

MIN_SAMPLES_PER_SYMBOL, MAX_SAMPLES_PER_SYMBOL = 2, 100_000
_MAX_HZ = 1e10

hertz = number(1, _MAX_HZ, "Hz")
signed_hertz = number(-_MAX_HZ, _MAX_HZ, "Hz")
SYMBOL_RATE = Option("symbol_rate", hertz, None, "in baud")

KernelOptions = _kernels.FskOptions | _kernels.PskOptions


@dataclass(frozen=True)
class Modem(ABC):
    """Frequencies are in Hz. `is_complex` is for IQ, and not real samples."""

    name: str  # with its options
    symbol_rate: float | None

    @property
    def kind(self) -> str:
        """Its name without the options."""
        return self.name.partition(":")[0]

    @property
    def bits_per_symbol(self) -> int:
        return 1

    @property
    @abstractmethod
    def half_width(self) -> float:
        """From the carrier to the edge of the signal that it sends."""

    @property
    @abstractmethod
    def preamble(self) -> Symbols:
        """The bits before a burst's first frame, in which any receiver can settle."""

    @property
    @abstractmethod
    def tail(self) -> Symbols:
        """The bits after a burst's last frame, which bring it through a receiver's filters."""

    @abstractmethod
    def receiving(
        self, sample_rate: object, is_complex: bool, centre: object = 0
    ) -> KernelOptions: ...

    @abstractmethod
    def sending(
        self, sample_rate: object, is_complex: bool, centre: object = 0
    ) -> KernelOptions: ...

    def _rates(
        self, sample_rate: object, least: int = MIN_SAMPLES_PER_SYMBOL
    ) -> tuple[float, float]:
        """The symbol rate and the sample rate, which must give `least` samples a symbol."""
        rate = read_option("sample_rate", hertz, sample_rate)
        if not self.symbol_rate:
            raise ValueError(f"the modem {self.name} needs a symbol_rate")
        if not least <= rate / self.symbol_rate <= MAX_SAMPLES_PER_SYMBOL:
            raise ValueError(
                f"a sample rate of {rate:,.10g} Hz is {rate / self.symbol_rate:.3g} "
                f"samples a symbol at {self.symbol_rate:,.10g} baud; it must be from "
                f"{least} to {MAX_SAMPLES_PER_SYMBOL:,}"
            )
        return self.symbol_rate, rate


def beyond_the_band(reach: float, sample_rate: float) -> ValueError:
    return ValueError(
        f"the signal reaches to {reach:,.10g} Hz, but a sample rate of "
        f"{sample_rate:,.10g} Hz holds only half of that rate"
    )
