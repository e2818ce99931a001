"""The modem of PSK, QAM and APSK as two blocks, between bits, samples and symbols."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gnuradio import gr

from ..links.constellations import Constellation
from ..links.modems import PSK_MODEMS, PskModem, modem_kind
from ..links.modems.hints import HINT_OPTIONS, Hints
from ..links.modems.points import POINTS
from ..options.readers import Option, read_options
from .extension import _blocks
from .options import DEMODULATOR_OPTIONS, MODULATOR_OPTIONS, TWO_POINTS
from .ports import bits_format

_USUAL_SYMBOL_RATE = 9600


def _unit_points(block: str, given: Any) -> Constellation:
    try:
        found = POINTS.read(given)
    except ValueError as error:
        raise ValueError(f"{block}: modulation: {error}") from None
    return Constellation(found.name, found.points / found.n0(0) ** 0.5)


def _modem(
    block: str, options: Sequence[Option], modulation: Any, **given: object
) -> tuple[PskModem, float]:
    """The modem and its sample rate. Its name is empty for a constellation's points."""
    is_named = isinstance(modulation, str | None)
    given["modulation"] = modem_kind(modulation or "") if is_named else None
    chosen = read_options(block, options, given)
    name, per_symbol = chosen["modulation"] if is_named else "", chosen["samples_per_symbol"]
    if chosen["manchester"] and name not in TWO_POINTS:
        raise ValueError(f"{block}: manchester is for bpsk and dbpsk, not {name or 'points'}")
    if chosen["manchester"] and per_symbol < 4:
        raise ValueError(f"{block}: samples_per_symbol={per_symbol:g}: Manchester needs 4 or more")
    symbol_rate = chosen.get("symbol_rate") or _USUAL_SYMBOL_RATE
    named = PSK_MODEMS[chosen["modulation"]].make({"symbol_rate": symbol_rate})
    modem = replace(
        named,
        name=name,
        constellation=named.constellation if is_named else _unit_points(block, modulation),
        rolloff=chosen["rolloff"],
        manchester=chosen["manchester"],
        hints=Hints(**{hint.name: chosen.get(hint.name) for hint in HINT_OPTIONS}),
    )
    return modem, per_symbol * symbol_rate


def modulator(
    modulation: Any = "qpsk",
    *,
    samples_per_symbol: float = 2,
    rolloff: float = 0.35,
    manchester: bool = False,
    packed: bool = False,
) -> gr.block:
    """Bits in, high bit first; complex samples out. The mean symbol's energy is 1.

    `modulation` is a name, a stock constellation object, or points in the order of their labels.
    A burst that ends with the tag tx_eob gets the tail of its last pulses, and then that tag.
    Its tag burst_len then counts samples, the tail included.
    """
    modem, sample_rate = _modem(
        "modulator",
        MODULATOR_OPTIONS,
        modulation,
        samples_per_symbol=samples_per_symbol,
        rolloff=rolloff,
        manchester=manchester,
    )
    return _blocks.ModulatorBlock(modem.sending(sample_rate, True), bits_format(packed))


def demodulator(
    modulation: Any = "qpsk",
    *,
    samples_per_symbol: float = 2,
    rolloff: float = 0.35,
    manchester: bool = False,
    symbol_rate: float | None = None,
    max_offset: float | None = None,
    search_symbols: int | None = None,
    loop_bandwidth: float | None = None,
    max_clock_ppm: float | None = None,
) -> gr.block:
    """Complex samples of any level in, one complex value for each symbol out.

    `modulation` is as for `modulator`. The output has a phase ambiguity, which `receiver` and the
    Viterbi decoder resolve. A tag "modulation" on the first symbol tells `receiver` what they are.
    The options from `symbol_rate` on are hints and limits, and it needs none of them. The method
    `carrier_offset` gives the carrier that it found, as a fraction of the symbol rate.
    """
    modem, sample_rate = _modem(
        "demodulator",
        DEMODULATOR_OPTIONS,
        modulation,
        samples_per_symbol=samples_per_symbol,
        rolloff=rolloff,
        manchester=manchester,
        symbol_rate=symbol_rate,
        max_offset=max_offset,
        search_symbols=search_symbols,
        loop_bandwidth=loop_bandwidth,
        max_clock_ppm=max_clock_ppm,
    )
    options = modem.receiving(sample_rate, True)
    options.keeps_quadrature = True
    # The symbols of DBPSK are its phase steps, and so those of BPSK.
    return _blocks.DemodulatorBlock(options, modem.name.removeprefix("d"), bool(symbol_rate))
