"""Radios through SoapySDR, with every setting checked against the device before it streams.

gr-soapy does not check a frequency. It only logs a gain that is out of range, and keeps the old.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from gnuradio import gr

from ..options.readers import Option, read_option, read_options
from .extension import _blocks
from .options import RADIO_FREQUENCY, RADIO_GAIN, RADIO_SINK_OPTIONS, RADIO_SOURCE_OPTIONS
from .soapy_device import TransmitSide, open_source

# Synthesisers round. These are fractions of the sample rate, well within the demodulator's reach.
_MAX_TUNING_ERROR = 0.01
_MAX_RATE_ERROR = 2e-4


def _span(limits: Any) -> str:
    ends = dict.fromkeys((limits.minimum(), limits.maximum()))
    return " to ".join(f"{end:.10g}" for end in ends)


class _Radio(gr.hier_block2):  # type: ignore[misc]
    def __init__(self, kind: str, options: Sequence[Option], given: Mapping[str, object]) -> None:
        chosen = read_options(f"radio_{kind}", options, given)
        self._device, self._transmits = chosen["device"], kind == "sink"
        ports = [gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)]
        super().__init__(f"fec_radio_{kind}", *(ports if self._transmits else ports[::-1]))
        self._soapy = (TransmitSide if self._transmits else open_source)(self._device)
        try:
            self._set_up(chosen)
        except RuntimeError as error:
            raise ValueError(f"device {self._device!r}: {error}") from None
        if self._transmits:
            stream = _blocks.TransmitStream(self._soapy.open, self._soapy.close, self._soapy.write)
            self.connect(self, _blocks.RadioSinkBlock(stream))
        else:
            self.connect(self._soapy, self)

    def _set_up(self, chosen: Mapping[str, Any]) -> None:
        if self._transmits:
            self.set_gain(None)  # a carrier leaks out even before the stream starts
        elif self._soapy.has_gain_mode(0):
            self._soapy.set_gain_mode(0, False)  # automatic gain would override ours
        if chosen["antenna"]:
            self._set_antenna(chosen["antenna"])
        self._set_sample_rate(chosen["sample_rate"])
        self.set_frequency(chosen["frequency"])
        self.set_gain(chosen["gain"])  # last, since its range may depend on the frequency

    def _refusal(self, setting: str, reason: str) -> ValueError:
        job = "transmit" if self._transmits else "receive"
        return ValueError(f"device {self._device!r} cannot {job} with {setting}: {reason}")

    def _check_range(self, name: str, value: float, ranges: Sequence[Any], unit: str) -> None:
        if ranges and not any(one.minimum() <= value <= one.maximum() for one in ranges):
            offered = ", ".join(map(_span, ranges))
            raise self._refusal(f"{name} {value:.10g} {unit}", f"it takes {offered} {unit}")

    def _check_taken(self, name: str, value: float, taken: float, tolerance: float) -> None:
        """A driver may claim more than its hardware does, as a Pluto's does below 325 MHz."""
        if not math.isclose(taken, value, abs_tol=tolerance):
            raise self._refusal(f"{name} {value:.10g} Hz", f"it is at {taken:.10g} Hz instead")

    def _set_antenna(self, antenna: str) -> None:
        if antenna not in (offered := self._soapy.list_antennas(0)):
            raise self._refusal(f"antenna {antenna!r}", f"it has {', '.join(offered) or 'none'}")
        self._soapy.set_antenna(0, antenna)

    def _set_sample_rate(self, rate: float) -> None:
        self._check_range("sample rate", rate, self._soapy.get_sample_rate_range(0), "Hz")
        self._soapy.set_sample_rate(0, rate)
        taken = self._soapy.get_sample_rate(0)
        self._check_taken("sample rate", rate, taken, _MAX_RATE_ERROR * rate)

    def set_frequency(self, frequency: float) -> None:
        """A frequency that is refused leaves the radio where it was."""
        wanted = read_option("frequency", RADIO_FREQUENCY.read, frequency)
        self._check_range("frequency", wanted, self._soapy.get_frequency_range(0), "Hz")
        before = self._soapy.get_frequency(0)
        self._soapy.set_frequency(0, wanted)
        tolerance = _MAX_TUNING_ERROR * self._soapy.get_sample_rate(0)
        try:
            self._check_taken("frequency", wanted, self._soapy.get_frequency(0), tolerance)
        except ValueError:
            self._soapy.set_frequency(0, before)
            raise

    def set_gain(self, gain: float | str | None) -> None:
        """None or empty text is the device's lowest."""
        limits = self._soapy.get_gain_range(0)
        wanted = limits.minimum() if gain in (None, "") else read_option("gain", RADIO_GAIN, gain)
        self._check_range("gain", wanted, [limits], "dB")
        self._soapy.set_gain(0, wanted)

    def has_failed(self) -> bool:
        """Whether a transmitter has ended its flowgraph; it said why on standard error."""
        return bool(self._transmits and self._soapy.has_failed)

    def time(self) -> float:
        """The device's clock, in seconds, which tx_time refers to."""
        if self._transmits:
            return float(self._soapy.device.getHardwareTime() / 1e9)
        return float(self._soapy.get_hardware_time("") / 1e9)


def radio_sink(
    device: str,
    *,
    frequency: float,
    sample_rate: float,
    gain: float | None = None,
    antenna: str | None = None,
) -> gr.hier_block2:
    """Transmits complex samples through a SoapySDR device, such as "driver=hackrf".

    By default the gain is the device's lowest, and the antenna the device's own choice. A setting
    that the device cannot take raises ValueError before anything is sent; the methods
    `set_frequency` and `set_gain` check theirs too. A tag tx_eob ends a burst. A tag tx_time
    says when a sample is due, by the clock that the method `time` reads.
    """
    given = {"device": device, "frequency": frequency, "sample_rate": sample_rate}
    return _Radio("sink", RADIO_SINK_OPTIONS, given | {"gain": gain, "antenna": antenna})


def radio_source(
    device: str,
    *,
    frequency: float,
    sample_rate: float,
    gain: float = 20,
    antenna: str | None = None,
) -> gr.hier_block2:
    """Complex samples from a SoapySDR device, whose settings are checked as `radio_sink`'s are."""
    given = {"device": device, "frequency": frequency, "sample_rate": sample_rate}
    return _Radio("source", RADIO_SOURCE_OPTIONS, given | {"gain": gain, "antenna": antenna})
