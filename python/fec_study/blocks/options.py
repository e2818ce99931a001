"""Options that only blocks have. Their constructors and their Companion files share them."""

from ..links.modems import hertz, signed_hertz
from ..links.receiving import MODULATION
from ..options.readers import Option, choice, flag, integer, number

MAX_LATENCY = Option(
    "max_latency",
    number(0.001, 3600, "seconds"),
    "0.02",
    "how long to wait for more input before decoding",
)
TRELLIS_OPTIONS = (
    flag("synchronise", True, "find the puncturing phase and the constellation's rotation"),
    flag(
        "flush_idle",
        False,
        "when the input pauses, give every bit after max_latency, not after 1 s",
    ),
)
IDLE_OPTIONS = (
    choice("modulation", MODULATION.choices, "picks an idle sequence that suits it"),
    Option("lead_in", integer(0, 1 << 26), "0", "bits of preamble before the first frame or burst"),
)
PDU_TRANSMITTER_OPTIONS = (
    flag("idle_fill", False, "send the idle sequence while there is no frame"),
    flag(
        "burst_tags", False, "make each frame a burst, with the tags tx_sob, burst_len and tx_eob"
    ),
    Option("max_queue", number(0.001, 1e6, "MB"), "256", "the MB of PDUs that may wait to be sent"),
)
SAMPLE_TYPES = ("complex", "float")
SAMPLE_OPTIONS = (
    Option("sample_rate", hertz, None, "in Hz; it need not be a multiple of the symbol rate"),
    Option("centre", signed_hertz, "0", "where the signal lies in the IQ, or PSK in audio, in Hz"),
)
LLR = flag("llr", False, "the input is log-likelihood ratios already, so its scale is kept")

_MODULATION = choice("modulation", ("qpsk", "bpsk"), "with QPSK, I comes before Q")
_ROLLOFF = Option("rolloff", number(0.2, 1), "0.35", "of the root-raised-cosine pulse")
MODULATOR_OPTIONS = (
    _MODULATION,
    Option("samples_per_symbol", integer(2, 1024), "2", "a whole number"),
    _ROLLOFF,
)
DEMODULATOR_OPTIONS = (
    _MODULATION,
    Option("samples_per_symbol", number(2, 1024), "2", "need not be whole"),
    _ROLLOFF,
    Option(
        "max_offset",
        number(0, 0.24),
        "0.1",
        "the largest carrier offset, as a fraction of the symbol rate",
    ),
    Option(
        "search_symbols",
        integer(512, 1 << 17),
        "16384",
        "symbols in each carrier estimate; fewer follow Doppler faster, but need a stronger signal",
    ),
    Option(
        "loop_bandwidth",
        number(1e-5, 0.2),
        "0.0015",
        "in radians a symbol; wider follows a worse oscillator, but needs a stronger signal",
    ),
    Option("max_clock_ppm", number(1, 50_000), "250", "the largest error of the symbol rate"),
)

RADIO_GAIN = number(-200, 200, "dB")
RADIO_FREQUENCY = Option("frequency", number(1, 1e12, "Hz"), None, "in Hz", required=True)
_RADIO_OPTIONS = (
    Option("device", str, None, "a SoapySDR device, such as driver=hackrf", required=True),
    RADIO_FREQUENCY,
    Option("sample_rate", number(1, 1e11, "Hz"), None, "in Hz", required=True),
    Option("antenna", str, None, "by default the device's own choice"),
)
RADIO_SINK_OPTIONS = (
    *_RADIO_OPTIONS,
    Option("gain", RADIO_GAIN, None, "in dB; by default the device's lowest"),
)
RADIO_SOURCE_OPTIONS = (*_RADIO_OPTIONS, Option("gain", RADIO_GAIN, "20", "in dB"))

RECORDING_OUTPUT = choice(
    "output",
    ("float", "complex", "audio"),
    "two floats stand for a complex item; audio is floats too, but refuses a recording of IQ",
)
PASSES = Option("passes", integer(0, 10**9), "1", "how often the file is sent; 0 is without end")
