"""Turns the named parts of a link's description into codes, scramblers and a framer."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _kernels, catalogue
from ..catalogue.entry import Entry
from ..catalogue.link_description import LinkDescription, Part
from ..codes.base import Code
from ..codes.ldpc import read_matrix
from ..codes.scrambler import Scrambler
from ..formats.options import Option
from ..formats.spec import unknown


@dataclass(frozen=True)
class PacketHeader:
    name: str


@dataclass(frozen=True)
class SyncMarker:
    name: str
    hex: str

    @property
    def bits(self) -> int:
        return 4 * len(self.hex)

    def kernel(self) -> _kernels.Framer:
        whole_bytes = self.hex + "0" * (len(self.hex) % 2)
        return _kernels.sync_marker_framer(bytes.fromhex(whole_bytes), self.bits)


Stage = Code | Scrambler | PacketHeader


def _read_hex(value: object) -> str:
    listed = " ".join(map(str, value)) if isinstance(value, list) else str(value)
    digits = re.sub(r"\b0x|[\s_:,]", "", listed.lower())
    if not re.fullmatch("[0-9a-f]{2,62}", digits):
        raise ValueError("must be 2 to 62 hexadecimal digits")
    return digits.upper()


STAGES: dict[str, Entry[Stage]] = {
    entry.name: entry
    for entry in (
        Entry(
            "differential",
            "sends a change for a 1 (NRZ-M)",
            (),
            lambda name: Scrambler(name, False, 0b11, 0),
        ),
        Entry(
            "packet-header",
            "a frame counter and the payload's length, in four bytes",
            (),
            PacketHeader,
        ),
    )
}
FRAMERS = {
    "sync-marker": Entry(
        "sync-marker",
        "a fixed marker before each frame",
        (Option("hex", _read_hex, None, "the marker in hexadecimal", required=True),),
        SyncMarker,
    )
}


@contextmanager
def blame(link: LinkDescription, part: Part) -> Iterator[None]:
    """Adds the link's name and the line to an error."""
    try:
        yield
    except ValueError as error:
        line = part.option_lines.get(getattr(error, "option", ""), part.line)
        raise link.error(error, line) from None


def _entry(what: str, entries: Mapping[str, Entry[Any]], part: Part, advice: str = "") -> Any:
    if part.name.lower() not in entries:
        raise ValueError(unknown(what, part.name, entries, advice))
    return entries[part.name.lower()]


def make_stage(link: LinkDescription, part: Part) -> Stage:
    """Files that a link file names are found beside it."""
    folder = link.file.parent if link.file else Path()
    entries = {**catalogue.CODES, **catalogue.SCRAMBLERS, **STAGES}
    with blame(link, part):
        if part.name.lower() not in entries and re.search("[./]", part.name):
            return catalogue.code(folder / part.name, **part.options)
        entry = _entry("stage", entries, part, "`fec-study list` shows them all")
        options = dict(part.options)
        for option in entry.options:
            if option.read is read_matrix and isinstance(path := options.get(option.name), str):
                options[option.name] = folder / path
        stage: Stage = entry.make(options)
        return stage


def make_framer(link: LinkDescription) -> SyncMarker:
    with blame(link, link.framer):
        framer: SyncMarker = _entry("framer", FRAMERS, link.framer).make(link.framer.options)
        return framer
