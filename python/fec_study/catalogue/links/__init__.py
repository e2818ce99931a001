"""The built-in links: each YAML file in this folder, and the families that need arithmetic."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from ..entry import Entry
from ..link_description import LinkDescription
from .families import FAMILIES

# The head of every menu. Other links follow by name.
_FIRST = (
    *("ccsds-concatenated", "ccsds-reed-solomon", "ccsds-telecommand", "wifi-ldpc-link"),
    *("ao40", "ao40-short", "aausat-4", "ax100-rs", "ax100-asm", "ax25-g3ruh", "dvb-s"),
    *("ccsds-ar4ja-link", "ccsds-c2-link", "dvbs2-link", "ccsds-turbo-link"),
)


class BuiltInLinks(Mapping[str, Entry[LinkDescription]]):
    """A file's name is its link's, so it is read only when that link is wanted."""

    def __init__(self, folder: Path) -> None:
        self.files = {path.stem: path for path in sorted(folder.glob("*.yaml"))}
        self._entries = dict(FAMILIES)

    def __getitem__(self, name: str) -> Entry[LinkDescription]:
        if name not in self._entries:
            from ..link_file import built_in_entry  # YAML loads only when it is used

            self._entries[name] = built_in_entry(self.files[name])
        return self._entries[name]

    def __contains__(self, name: object) -> bool:
        return name in self.files or name in FAMILIES

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*_FIRST, *sorted([*self.files, *FAMILIES])]))

    def __len__(self) -> int:
        return len(self.files) + len(FAMILIES)


LINKS = BuiltInLinks(Path(__file__).parent)
