"""Turns the named parts of a link's description into stages and a framer."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from .. import catalogue
from .._messages import unknown
from ..catalogue.algebraic import read_code
from ..catalogue.entry import Entry, Made
from ..catalogue.link_description import LinkDescription, Part
from ..options.matrix import MATRIX_READERS, names_a_file
from ..options.readers import Option, as_integer, read_option
from .framers import FRAMERS, Framer
from .stages import STAGES, Stage

_SHARED = ("decoder", "when")  # options of any stage, which the link reads itself


@contextmanager
def blame(link: LinkDescription, part: Part, option: str = "") -> Iterator[None]:
    """Adds the link's name and the line to an error."""
    try:
        yield
    except ValueError as error:
        line = part.option_lines.get(option or getattr(error, "option", ""), part.line)
        raise link.error(error, line) from None


def _entry(
    what: str, entries: Mapping[str, Entry[Made]], part: Part, advice: str = ""
) -> Entry[Made]:
    name = re.sub("[_ ]", "-", part.name.lower())
    if name not in entries:
        raise ValueError(unknown(what, part.name, entries, advice))
    return entries[name]


def _names_a_file(option: Option, value: object) -> bool:
    if not isinstance(value, str):
        return False
    if option.read in MATRIX_READERS:
        return names_a_file(value)
    return option.read is read_code and catalogue.is_file(value)


def _stages() -> dict[str, Entry[Stage]]:
    return {**catalogue.CODES, **catalogue.SCRAMBLERS, **STAGES}


def _is_matrix_file(part: Part) -> bool:
    return part.name.lower() not in _stages() and bool(re.search("[./]", part.name))


def with_files_found(part: Part, folder: Path = Path()) -> Part:
    """A stage's files lie beside the link file that names them, whose path starts at `folder`."""
    folder /= part.line.file.parent if part.line else ""
    if _is_matrix_file(part):
        return replace(part, name=str(folder / part.name))
    options = dict(part.options)
    for option in _entry("stage", _stages(), part, "`fec-study list` shows them all").options:
        if _names_a_file(option, path := options.get(option.name)):
            options[option.name] = folder / str(path)
    return replace(part, options=options)


def make_stage(link: LinkDescription, part: Part) -> Stage:
    with blame(link, part):
        if spaced := re.fullmatch(r"([\w-]+) +(\w+=.*)", part.name):
            raise ValueError(f"a colon comes before the options: {spaced[1]}:{spaced[2]}")
        found = with_files_found(part)
        options = {key: value for key, value in found.options.items() if key.lower() not in _SHARED}
        if _is_matrix_file(part):
            return catalogue.code(Path(found.name), **options)
        return _entry("stage", _stages(), part).make(options)


def _shared_option(part: Part, name: str) -> str | None:
    values = (value for key, value in part.options.items() if value and key.lower() == name)
    return next(map(str, values), None)


def decoder_of(part: Part) -> str | None:
    """The option `decoder`, which any code among a frame's stages takes."""
    return _shared_option(part, "decoder")


def _read_flag(value: object) -> int:
    if (flag := as_integer(value)) not in (0x100, 0x200, 0x400, 0x800):
        raise ValueError("must be one of the header's flags: 0x100, 0x200, 0x400 or 0x800")
    return flag


def flag_of(link: LinkDescription, part: Part) -> int:
    """The option `when`: the header's flag without which a stage is left out, or 0."""
    with blame(link, part, "when"):
        typed = _shared_option(part, "when")
        return read_option("when", _read_flag, typed) if typed else 0


def make_framer(link: LinkDescription) -> Framer:
    with blame(link, link.framer):
        return _entry("framer", FRAMERS, link.framer).make(link.framer.options)
