"""A link as plain data, whether it is built in or was read from a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Part:
    """A stage or a framer by name. In a file, it and each of its options have a line."""

    name: str
    options: Mapping[str, object] = field(default_factory=dict)
    line: int | None = None
    option_lines: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class LinkDescription:
    """Stages are in transmit order."""

    name: str
    frame_bytes: tuple[int, ...]
    frame: tuple[Part, ...]
    framer: Part
    stream: tuple[Part, ...] = ()
    any_length: bool = False  # up to frame_bytes
    file: Path | None = None
    frame_bytes_line: int | None = None

    def error(self, cause: object, line: int | None) -> ValueError:
        return ValueError(f"{self.name}{f', line {line}' if line else ''}: {cause}")
