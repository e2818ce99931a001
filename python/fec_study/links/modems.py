"""The modems that a link can name, and their options."""

from dataclasses import dataclass

from .. import _kernels
from ..catalogue.entry import Entry
from ..options.readers import Option, OptionError, number, read_option

MIN_SAMPLES_PER_SYMBOL, MAX_SAMPLES_PER_SYMBOL = 2, 100_000
_MAX_HZ = 1e10
# Of the distance between two tones, over the symbol rate.
_MIN_INDEX, _MAX_INDEX = 0.25, 50
_SENT_INDEX = 2 / 3

hertz = number(1, _MAX_HZ, "Hz")
signed_hertz = number(-_MAX_HZ, _MAX_HZ, "Hz")


@dataclass(frozen=True)
class Modem:
    """FSK, or with `mark` and `space` AFSK. Frequencies are in Hz."""

    name: str  # with its options
    symbol_rate: float | None
    deviation: float | None
    bt: float = 0
    mark: float = 0
    space: float = 0

    def __post_init__(self) -> None:
        if not self.symbol_rate:
            return
        if self.mark:
            self._check_tones(abs(self.mark - self.space), "space")
            if max(self.mark, self.space) > _MAX_INDEX * self.symbol_rate:
                raise OptionError(f"the tones are above {_MAX_INDEX} times the symbol rate", "mark")
        elif self.deviation is not None:
            self._check_tones(2 * abs(self.deviation), "deviation")

    def _check_tones(self, distance: float, option: str) -> None:
        if not _MIN_INDEX <= distance / (self.symbol_rate or 1) <= _MAX_INDEX:
            raise OptionError(
                f"with this {option} the tones are {distance:g} Hz apart, which must be from "
                f"{_MIN_INDEX} to {_MAX_INDEX} times the symbol rate",
                option,
            )

    def receiving(
        self, sample_rate: object, is_complex: bool, centre: object = 0
    ) -> _kernels.FskOptions:
        """`is_complex` is for IQ, and not an FM receiver's audio."""
        return self._kernel(sample_rate, is_complex, centre, self.deviation or 0, 0)

    def sending(
        self, sample_rate: object, is_complex: bool, centre: object = 0
    ) -> _kernels.FskOptions:
        deviation = self.deviation or _SENT_INDEX / 2 * (self.symbol_rate or 0)
        half_width = abs(deviation) + (max(self.mark, self.space) or (self.symbol_rate or 0) / 2)
        return self._kernel(sample_rate, is_complex, centre, deviation, half_width)

    def _kernel(
        self, rate: object, is_complex: bool, offset: object, deviation: float, half_width: float
    ) -> _kernels.FskOptions:
        sample_rate = read_option("sample_rate", hertz, rate)
        centre = read_option("centre", signed_hertz, offset)
        if not self.symbol_rate:
            raise ValueError(f"the modem {self.name} needs a symbol_rate")
        if not MIN_SAMPLES_PER_SYMBOL <= sample_rate / self.symbol_rate <= MAX_SAMPLES_PER_SYMBOL:
            raise ValueError(
                f"a sample rate of {sample_rate:,.10g} Hz is {sample_rate / self.symbol_rate:.3g} "
                f"samples a symbol at {self.symbol_rate:,.10g} baud; it must be from "
                f"{MIN_SAMPLES_PER_SYMBOL} to {MAX_SAMPLES_PER_SYMBOL:,}"
            )
        if centre and not is_complex:
            raise ValueError(f"centre={centre:g} tunes within IQ, but these samples are audio")
        reach = max(abs(centre) + half_width * is_complex, self.mark, self.space)
        if reach >= sample_rate / 2:
            raise ValueError(
                f"the signal reaches to {reach:,.10g} Hz, but a sample rate of "
                f"{sample_rate:,.10g} Hz holds only half of that rate"
            )
        return _kernels.FskOptions(
            *(self.symbol_rate, sample_rate, is_complex, centre),
            *(deviation, self.bt, self.mark, self.space),
        )


def _bandwidth_time(value: object) -> float:
    if 0 < (product := number(0, 100)(value)) < 0.2:
        raise ValueError("must be 0 for no filter, or from 0.2 to 100")
    return product


_FSK = Entry(
    "fsk",
    "FSK, GFSK, MSK and GMSK, as IQ or as an FM receiver's audio",
    (
        Option("symbol_rate", hertz, None, "in baud"),
        Option(
            "deviation",
            signed_hertz,
            None,
            "Hz from the centre to the tone of a 1; a receiver finds it, and a transmitter takes a "
            "third of the symbol rate",
        ),
        Option("bt", _bandwidth_time, "0.5", "of the transmitter's Gaussian filter; 0 for none"),
    ),
    Modem,
)
_AFSK = Entry(
    "afsk",
    "two audio tones, as they are or as the IQ of the FM signal that carries them",
    (
        Option("symbol_rate", hertz, "1200", "in baud"),
        Option("mark", hertz, "1200", "the tone of a 1, in Hz"),
        Option("space", hertz, "2200", "the tone of a 0, in Hz"),
        Option("deviation", hertz, "3000", "of the FM signal, in Hz"),
    ),
    Modem,
)
MODEMS = {entry.name: entry for entry in (_FSK, _AFSK)}
