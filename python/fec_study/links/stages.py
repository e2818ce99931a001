"""The stages that a link can name besides codes and scramblers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from .. import _kernels, catalogue
from ..catalogue.crcs import PARAMETERS, make_crc
from ..catalogue.entry import Entry
from ..codes.base import Code
from ..codes.crc import TRAILER_OPTIONS, Crc
from ..codes.interleavers import read_permutation
from ..codes.scrambler import Scrambler
from ..options.readers import Option, OptionError, choice, flag, integer


@dataclass(frozen=True)
class PacketStage(ABC):
    """A stage that makes sense only on a whole frame."""

    name: str

    @abstractmethod
    def kernel(self) -> _kernels.FrameStage: ...


class PacketHeader(PacketStage):
    def kernel(self) -> _kernels.FrameStage:
        return _kernels.packet_header_stage()


class EnergyDispersal(PacketStage):
    def kernel(self) -> _kernels.FrameStage:
        return _kernels.dispersal_stage(catalogue.scrambler("dvb-scrambler")._kernel())


@dataclass(frozen=True)
class CrcStage(PacketStage):
    crc: Crc
    byte_order: str
    skip: int

    def kernel(self) -> _kernels.FrameStage:
        return _kernels.crc_stage(self.crc._trailer(self.byte_order, self.skip))


@dataclass(frozen=True)
class Codeblocks(PacketStage):
    """CCSDS 231.0-B. Where it `trims`, a payload may be shorter than its frame."""

    randomise: bool
    correct: bool
    trims: bool = False

    def kernel(self) -> _kernels.FrameStage:
        randomiser = catalogue.scrambler("ccsds-tc-scrambler")._kernel() if self.randomise else None
        return _kernels.codeblock_stage(randomiser, self.correct, self.trims)


@dataclass(frozen=True)
class LengthField(PacketStage):
    bits: str
    byte_order: str
    adds: int

    def kernel(self) -> _kernels.FrameStage:
        return _kernels.length_stage(int(self.bits), self.byte_order == "little", self.adds)


@dataclass(frozen=True)
class Interleaver(PacketStage):
    kind: str
    symbol_bits: int
    depth: int = 0
    delay: int = 0
    seed: int = 0
    order: tuple[int, ...] = ()

    def kernel(self) -> _kernels.FrameStage:
        kind = _kernels.InterleaverKind.__members__[self.kind]
        return _kernels.interleaver_stage(
            kind, self.symbol_bits, self.depth, self.delay, self.seed, self.order
        )


Stage = Code | Scrambler | PacketStage


def _crc(label: str, /, name: str | None, byte_order: str, skip: int, **parameters: Any) -> Stage:
    usual = None if parameters["polynomial"] else "CRC-16/IBM-3740"
    return CrcStage(label, make_crc(name or usual, parameters), byte_order, skip)


def _differential(name: str) -> Stage:
    return Scrambler(name, False, 0b11, 0, _inverts=name == "nrzi")


# The options of each kind of interleaver, with their defaults.
_INTERLEAVERS: dict[str, dict[str, Any]] = {
    "block": {"rows": 16},
    "convolutional": {"branches": 12, "delay": 1},
    "random": {"seed": 0},
    "given": {"permutation": None},
}


def _interleaver(name: str, kind: str | None, symbol_bits: int, **options: Any) -> Stage:
    typed = {key: value for key, value in options.items() if value is not None}
    kind = kind or next(
        (own for own in _INTERLEAVERS if typed.keys() & _INTERLEAVERS[own]), "block"
    )
    if stray := typed.keys() - _INTERLEAVERS[kind]:
        raise OptionError(f"{min(stray)} is no option of kind={kind}", min(stray))
    if kind == "given" and not typed:
        raise OptionError("kind=given needs a permutation", "kind")
    own = _INTERLEAVERS[kind] | typed
    depth, order = own.get("rows", own.get("branches", 0)), tuple(own.get("permutation", ()))
    return Interleaver(
        name, kind, symbol_bits, depth, own.get("delay", 0), own.get("seed", 0), order
    )


def _bit_order(name: str, word_bits: int) -> Stage:
    return Interleaver(name, "given", 1, order=tuple(reversed(range(word_bits))))


STAGES: dict[str, Entry[Stage]] = {
    entry.name: entry
    for entry in (
        Entry("differential", "sends a change for a 1 (NRZ-M)", (), _differential),
        Entry("nrzi", "sends a change for a 0", (), _differential),
        Entry(
            "crc",
            "appends a cyclic redundancy check",
            (
                Option(
                    "name", str, None, "in the CRC RevEng catalogue; without it, CRC-16/IBM-3740"
                ),
                *PARAMETERS,
                *TRAILER_OPTIONS,
            ),
            _crc,
        ),
        Entry(
            "packet-header",
            "a frame counter and the payload's length, in four bytes",
            (),
            PacketHeader,
        ),
        Entry(
            "length-field",
            "the frame's bytes, in front of it, where later stages cover them too",
            (
                choice("bits", (8, 16), "in the field"),
                choice("byte_order", ("big", "little"), "of a field of 16 bits"),
                Option("adds", integer(-255, 255), "0", "what the field counts besides"),
            ),
            LengthField,
        ),
        Entry(
            "interleaver",
            "reorders the bits or bytes of each frame",
            (
                replace(choice("kind", _INTERLEAVERS, "without it, by the options"), default=None),
                Option("symbol_bits", integer(1, 64), "1", "that move together: 8 for bytes"),
                Option("rows", integer(1, 1 << 16), None, "block: to send by columns (16)"),
                Option("branches", integer(1, 1 << 16), None, "convolutional: how many (12)"),
                Option("delay", integer(1, 1 << 16), None, "convolutional: each one's step (1)"),
                Option("seed", integer(0, (1 << 32) - 1), None, "random: picks the order (0)"),
                Option("permutation", read_permutation, None, "given: the places to send in turn"),
            ),
            _interleaver,
        ),
        Entry(
            "bit-order",
            "sends each byte low bit first",
            (Option("word_bits", integer(2, 64), "8", "reverse words of so many bits instead"),),
            _bit_order,
        ),
        Entry(
            "tc-codeblocks",
            "CCSDS telecommand's BCH (63,56) blocks",
            (
                flag("randomise", False, "add the telecommand randomiser's sequence to the data"),
                flag("correct", True, "correct errors in a block; else only detect, up to three"),
            ),
            Codeblocks,
        ),
        Entry("dvb-dispersal", "DVB's energy dispersal of transport packets", (), EnergyDispersal),
    )
}
