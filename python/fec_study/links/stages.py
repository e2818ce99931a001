"""The stages that a link can name besides codes and scramblers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from .. import _kernels, catalogue
from ..catalogue.crcs import CRCS
from ..catalogue.entry import Entry
from ..codes.base import Code
from ..codes.crc import Crc
from ..codes.scrambler import Scrambler
from ..formats.options import choice


@dataclass(frozen=True)
class PacketStage(ABC):
    """A stage that makes sense only on a whole frame."""

    name: str

    @abstractmethod
    def kernel(self) -> _kernels.FrameStage: ...


class PacketHeader(PacketStage):
    def kernel(self) -> _kernels.FrameStage:
        return _kernels.header_stage()


class EnergyDispersal(PacketStage):
    def kernel(self) -> _kernels.FrameStage:
        return _kernels.dispersal_stage(catalogue.scrambler("dvb-scrambler")._kernel())


@dataclass(frozen=True)
class CrcStage(PacketStage):
    crc: Crc
    low_byte_first: bool

    def kernel(self) -> _kernels.FrameStage:
        return _kernels.crc_stage(self.crc.kernel(), self.low_byte_first)


Stage = Code | Scrambler | PacketStage


def _crc(label: str, /, name: str, byte_order: str) -> Stage:
    crc = CRCS[name]
    return CrcStage(label, crc, crc.reflected if byte_order == "usual" else byte_order == "little")


def _differential(name: str) -> Stage:
    return Scrambler(name, False, 0b11, 0, _inverts=name == "nrzi")


STAGES: dict[str, Entry[Stage]] = {
    entry.name: entry
    for entry in (
        Entry("differential", "sends a change for a 1 (NRZ-M)", (), _differential),
        Entry("nrzi", "sends a change for a 0", (), _differential),
        Entry(
            "crc",
            "appends a cyclic redundancy check",
            (
                choice("name", CRCS, "as in the CRC RevEng catalogue"),
                choice(
                    "byte_order", ("usual", "big", "little"), "usual is little for a reflected CRC"
                ),
            ),
            _crc,
        ),
        Entry(
            "packet-header",
            "a frame counter and the payload's length, in four bytes",
            (),
            PacketHeader,
        ),
        Entry("dvb-dispersal", "DVB's energy dispersal of transport packets", (), EnergyDispersal),
    )
}
