"""What lies between a loopback's transmitter and receiver when timing and carrier are not ideal."""

import math
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks as stock
from gnuradio import filter, gr

from .channels import channel
from .extension import _blocks
from .modem import demodulator, modulator
from .radio import radio_sink, radio_source

_RADIO_LEVEL = 0.25  # RMS; a radio clips at 1


@dataclass(frozen=True)
class Radios:
    """Devices are SoapySDR's strings, such as driver=lime."""

    device: str
    rx_device: str | None
    frequency: float
    symbol_rate: float
    tx_gain: float | None
    rx_gain: float
    tx_antenna: str | None
    rx_antenna: str | None

    def open(self, samples_per_symbol: int) -> tuple[gr.hier_block2, gr.hier_block2]:
        tuning = {"frequency": self.frequency, "sample_rate": self.symbol_rate * samples_per_symbol}
        rx_device = self.rx_device or self.device
        return (
            radio_sink(self.device, gain=self.tx_gain, antenna=self.tx_antenna, **tuning),
            radio_source(rx_device, gain=self.rx_gain, antenna=self.rx_antenna, **tuning),
        )


@dataclass(frozen=True)
class SignalPath:
    """Offsets are a fraction of the symbol rate, and lengths are in symbols."""

    carrier_offset: float
    clock_ppm: float
    noise_before: int
    lead_in: int
    samples_per_symbol: int
    radios: Radios | None = None

    def connect(
        self, graph: gr.top_block, bits: Any, modulation: str, esn0_db: float | None, seed: int
    ) -> Any:
        """From a block that gives packed bits. Returns the demodulator."""
        oversampling, size = self.samples_per_symbol, gr.sizeof_gr_complex
        shaped = modulator(modulation, samples_per_symbol=oversampling, packed=True)
        chain = [bits, shaped]
        if self.noise_before:
            chain.append(_blocks.PaddingBlock(size, self.noise_before * oversampling, 0))
        if self.clock_ppm:
            chain.append(filter.mmse_resampler_cc(0, 1 + self.clock_ppm * 1e-6))
        if self.carrier_offset:
            chain.append(stock.rotator_cc(2 * math.pi * self.carrier_offset / oversampling))
        if esn0_db is not None:
            chain.append(channel(esn0_db=esn0_db, constellation=modulation, seed=seed))
        recovery = demodulator(modulation, samples_per_symbol=oversampling)
        if not self.radios:
            graph.connect(*chain, recovery)
            return recovery
        power = 1 / oversampling + (0 if esn0_db is None else 10 ** (-esn0_db / 10))
        sink, source = self.radios.open(oversampling)
        graph.connect(*chain, stock.multiply_const_cc(_RADIO_LEVEL / math.sqrt(power)), sink)
        graph.connect(source, recovery)
        return recovery
