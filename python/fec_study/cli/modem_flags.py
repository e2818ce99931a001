"""The flags with which `decode` and `encode` choose a modem, or change the link's own."""

import argparse
from dataclasses import dataclass

from ..formats.recording import Recording
from ..links import Link, link
from ..links.modems import FSK_MODEMS, MODEMS, Modem, signed_hertz
from ..links.receiving import MODULATION
from ..options.readers import number
from ..options.spec import join_spec, split_spec
from .common import add_format, checked, flag


@dataclass(frozen=True)
class Modulation:
    """What the flags and the link say together. PSK has no modem, and so no `options`."""

    name: str
    symbol_rate: float | None
    options: dict[str, str]
    is_asked_for: bool  # a flag says that the file holds samples

    @property
    def has_modem(self) -> bool:
        return self.name in FSK_MODEMS

    def applied(self, chosen: Link) -> Link:
        if not self.symbol_rate:
            raise ValueError(f"{self.name} needs --symbol-rate, since {chosen.name} has none")
        options = {**self.options, "symbol_rate": f"{self.symbol_rate:.15g}"}
        return link(chosen, modem=join_spec(self.name, options))


def add_modem_flags(parser: argparse.ArgumentParser, sample_rate: str) -> argparse._ArgumentGroup:
    """`sample_rate` is that flag's help."""
    add_format(parser)
    parser.add_argument(
        "--modulation",
        type=str.lower,
        choices=(*MODULATION.choices, *FSK_MODEMS),
        help="without it, the link's own for samples, or else bpsk; "
        "symbols of qpsk and oqpsk have I and Q in turn",
    )
    samples = parser.add_argument_group("for samples, in place of symbols")
    add, hertz = samples.add_argument, checked(number(1e-3, 1e12, "Hz"))
    add("--symbol-rate", metavar="HZ", type=hertz, help="without it, that of the link's modem")
    add("--sample-rate", metavar="HZ", type=hertz, help=sample_rate)
    add("--centre", metavar="HZ", type=checked(signed_hertz), help="of FSK or AFSK within IQ (0)")
    add("--modem", metavar="OPTIONS", help="such as mark=1600,space=1800; see `fec-study list`")
    return samples


def _typed_modem(text: str) -> tuple[str | None, dict[str, str]]:
    """The options may stand alone, or follow the modem's name."""
    has_name = "=" not in text.partition(":")[0]
    name, options = split_spec(text if has_name else f":{text}")
    if name and name.lower() not in FSK_MODEMS:
        raise ValueError(f"--modem {text}: give options such as bt=1, or {' or '.join(FSK_MODEMS)}")
    typed = {key.lower().replace("-", "_"): str(value) for key, value in options.items()}
    return name.lower() or None, typed


def modem_options(modem: Modem) -> tuple[str, dict[str, float | None]]:
    """Its name in FSK_MODEMS, and the value of each of its options."""
    name = split_spec(modem.name)[0]
    return name, {option.name: getattr(modem, option.name) for option in MODEMS[name].options}


def _own_modem(chosen: Link) -> tuple[str, dict[str, str]]:
    if not chosen._assembly.modem:
        return "bpsk", {}
    name, values = modem_options(chosen._modem())
    return name, {key: f"{value:.15g}" for key, value in values.items() if value is not None}


def read_modulation(chosen: Link, arguments: argparse.Namespace) -> Modulation:
    """Another modulation than the link's own keeps the link's symbol rate, and no other option."""
    named, typed = _typed_modem(arguments.modem or "")
    if named and arguments.modulation not in (None, named):
        raise ValueError(f"--modem says {named}, but --modulation says {arguments.modulation}")
    if arguments.symbol_rate and "symbol_rate" in typed:
        raise ValueError("--modem and --symbol-rate both give the symbol rate")
    own_name, own = _own_modem(chosen)
    name = arguments.modulation or named or own_name
    options = {key: own[key] for key in own if name == own_name or key == "symbol_rate"} | typed
    if arguments.symbol_rate:
        options["symbol_rate"] = f"{arguments.symbol_rate:.15g}"
    if name not in FSK_MODEMS:
        for unused in ("modem", "centre"):
            if getattr(arguments, unused):
                raise ValueError(f"{flag(unused)} needs --modulation {' or '.join(FSK_MODEMS)}")
        symbol_rate = float(options.get("symbol_rate", 0)) or None
        return Modulation(name, symbol_rate, {}, bool(arguments.symbol_rate))
    given = (arguments.modulation, arguments.symbol_rate, arguments.modem, arguments.centre)
    return Modulation(name, FSK_MODEMS[name].make(options).symbol_rate, options, any(given))


def sample_rate_of(
    source: Recording, modulation: Modulation, arguments: argparse.Namespace
) -> float | None:
    """None if the file holds symbols."""
    rate: float | None = arguments.sample_rate or source.sample_rate
    if modulation.is_asked_for:
        if not rate:
            raise ValueError(f"{source.name} does not tell its sample rate; give --sample-rate")
        return rate
    if not modulation.symbol_rate:
        if arguments.sample_rate:
            raise ValueError("--sample-rate needs --symbol-rate, since the link has none")
        return None
    return rate if rate and rate > modulation.symbol_rate else None
