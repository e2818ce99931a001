"""BPSK and QPSK with root-raised-cosine pulses, tuned to stay locked at a low Es/N0."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gnuradio import analog, digital, filter, gr

from ..links.constellations import named_constellation
from ..options.readers import read_options
from .extension import _blocks
from .options import DEMODULATOR_OPTIONS, MODULATOR_OPTIONS
from .ports import bits_format

_PULSE_SYMBOLS = 16
_SEARCH_PULSE_SYMBOLS = 4
_TIMING_BANDWIDTH_RATIO = 4 / 3


def _pulse(samples_per_symbol: float, rolloff: float, symbols: int) -> list[float]:
    """With an energy of 1."""
    count = int(symbols * samples_per_symbol) | 1
    taps = np.array(filter.firdes.root_raised_cosine(1, samples_per_symbol, 1, rolloff, count))
    return list(taps / np.linalg.norm(taps))


class _Chain(gr.hier_block2):  # type: ignore[misc]
    def __init__(self, name: str, input_size: int, *parts: Any) -> None:
        sizes = (input_size, gr.sizeof_gr_complex)
        super().__init__(name, *(gr.io_signature(1, 1, size) for size in sizes))
        self.connect(self, *parts, self)


def modulator(
    modulation: str = "qpsk",
    *,
    samples_per_symbol: int = 2,
    rolloff: float = 0.35,
    packed: bool = False,
) -> gr.hier_block2:
    """Bits in, complex samples out. A 1 is positive, I comes before Q, a symbol's energy is 1.

    A burst that ends with the tag tx_eob gets the tail of its last pulses, and then that tag.
    Its tag burst_len then counts samples, the tail included.
    """
    given = {"modulation": modulation, "samples_per_symbol": samples_per_symbol, "rolloff": rolloff}
    chosen = read_options("modulator", MODULATOR_OPTIONS, given)
    constellation = named_constellation(chosen["modulation"]).as_complex()
    points = constellation.points.view(complex).ravel().tolist()
    pulse = _pulse(chosen["samples_per_symbol"], chosen["rolloff"], _PULSE_SYMBOLS)
    return _Chain(
        "fec_modulator",
        1,
        _blocks.SymbolMapperBlock(bits_format(packed), points, _PULSE_SYMBOLS),
        filter.interp_fir_filter_ccf(chosen["samples_per_symbol"], pulse),
        _blocks.BurstEndBlock(chosen["samples_per_symbol"]),
    )


class _Demodulator(_Chain):
    def __init__(
        self,
        modulation: str,
        samples_per_symbol: float,
        rolloff: float,
        max_offset: float,
        search_symbols: int,
        loop_bandwidth: float,
        max_clock_ppm: float,
    ) -> None:
        order, decimation = (2 if modulation == "bpsk" else 4), int(samples_per_symbol / 2)
        window = 1 << round(math.log2(search_symbols * samples_per_symbol / decimation))
        self._samples_per_symbol = samples_per_symbol
        self._search = _blocks.CarrierSearchBlock(
            _blocks.CarrierSearchOptions(
                order,
                _pulse(samples_per_symbol, rolloff, _SEARCH_PULSE_SYMBOLS),
                decimation,
                window,
                max_offset / samples_per_symbol,
            )
        )
        pulse = _pulse(samples_per_symbol, rolloff, _PULSE_SYMBOLS)
        level = analog.agc_cc(2e-3 / samples_per_symbol, 1, 1)
        level.set_max_gain(8)
        timing = digital.symbol_sync_cc(
            digital.TED_GARDNER,
            samples_per_symbol,
            loop_bandwidth * _TIMING_BANDWIDTH_RATIO,
            1,
            2 / samples_per_symbol,
            samples_per_symbol * max_clock_ppm * 1e-6,
        )
        # Noise makes a free loop drift. The search leaves little offset, so clamp the frequency.
        phase = digital.costas_loop_cc(loop_bandwidth, order)
        phase.set_max_freq(loop_bandwidth / 2)
        phase.set_min_freq(-loop_bandwidth / 2)
        padding = _blocks.PaddingBlock(gr.sizeof_gr_complex, 0, 5 * len(pulse))
        padding.tag_start("modulation", modulation)
        super().__init__(
            "fec_demodulator",
            gr.sizeof_gr_complex,
            self._search,
            padding,
            filter.fft_filter_ccf(1, pulse),
            level,
            timing,
            phase,
        )

    def carrier_offset(self) -> float:
        """What the search last found, as a fraction of the symbol rate."""
        return float(self._search.offset() * self._samples_per_symbol)


def demodulator(
    modulation: str = "qpsk",
    *,
    samples_per_symbol: float = 2,
    rolloff: float = 0.35,
    max_offset: float = 0.1,
    search_symbols: int = 16384,
    loop_bandwidth: float = 0.0015,
    max_clock_ppm: float = 250,
) -> gr.hier_block2:
    """Complex samples of any level in, one complex value for each symbol out.

    The output has a phase ambiguity, which `receiver` and the Viterbi decoder resolve. A tag
    "modulation" on the first symbols tells `receiver` what they are. The output
    lags by up to `search_symbols`. The method `carrier_offset` gives what the search has found.
    """
    given = {
        "modulation": modulation,
        "samples_per_symbol": samples_per_symbol,
        "rolloff": rolloff,
        "max_offset": max_offset,
        "search_symbols": search_symbols,
        "loop_bandwidth": loop_bandwidth,
        "max_clock_ppm": max_clock_ppm,
    }
    return demodulator_from(given)


def demodulator_from(given: Mapping[str, object]) -> gr.hier_block2:
    chosen = read_options("demodulator", DEMODULATOR_OPTIONS, given)
    if chosen["modulation"] == "qpsk" and chosen["max_offset"] > 0.12:
        raise ValueError(f"demodulator: max_offset={given['max_offset']}: with QPSK, at most 0.12")
    return _Demodulator(**chosen)
