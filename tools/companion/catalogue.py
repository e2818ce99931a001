"""Turns catalogue entries and their decoders into Companion's menus, with no list kept by hand."""

import contextlib
import dataclasses
import functools
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import fec_study
from fec_study import catalogue
from fec_study.blocks.options import LLR
from fec_study.catalogue import convolutional, ldpc, reed_solomon
from fec_study.catalogue.entry import Entry
from fec_study.codes.base import Code
from fec_study.options.readers import Option

from .block import Yaml, identifier, menu, only_if, option_help, option_parameter, parameters_for

_HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]


@dataclass
class Choice:
    """Parameters, the template lines that pass them on, and their help."""

    parameters: list[Yaml] = field(default_factory=list)
    lines: str = ""
    help: list[str] = field(default_factory=list)


@functools.cache
def sample(name: str) -> Code | None:
    """A code of this name, if one can be made with no more than a matrix."""
    for options in ({}, {"parity_check": _HAMMING}):
        with contextlib.suppress(Exception), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return catalogue.code(name, **options)
    return None


def _fits_a_block(name: str) -> bool:
    """Codes of odd characteristic have no bits to put on a port."""
    try:
        if code := sample(name):
            fec_study.blocks.encoder(code)
    except Exception:
        return False
    return True


def families() -> dict[str, list[Entry[Code]]]:
    """A name such as lte-turbo joins the entry that its last word names. Others stand alone."""
    modules = {"convolutional": convolutional, "reed-solomon": reed_solomon, "ldpc": ldpc}
    known = {entry.name: family for family, module in modules.items() for entry in module.ENTRIES}
    short = {"conv": "convolutional", "rs": "reed-solomon"}
    grouped: dict[str, list[Entry[Code]]] = {}
    for name, entry in catalogue.CODES.items():
        last = name.rpartition("-")[2]
        last = short.get(last, last)
        if _fits_a_block(name):
            family = known.get(name, last if last in catalogue.CODES else name)
            grouped.setdefault(family, []).append(entry)
    return grouped


def presets(maker: str, label: str, entries: Sequence[Entry[Any]]) -> Choice:
    """An option's id starts with its preset's name, so presets come and go without harm."""
    choice = Choice([menu("preset", label, [entry.name for entry in entries])])
    for entry in entries:
        chosen, arguments = f"preset == '{entry.name}'", [f"'{entry.name}'"]
        for option in entry.options:
            parameter, argument = option_parameter(
                identifier(entry.name, option.name), option, chosen
            )
            choice.parameters.append(parameter)
            arguments.append(argument)
        choice.lines += only_if(chosen, f"fec_study.{maker}({', '.join(arguments)}),")
        choice.help.append(
            f"{entry.name}:\n{entry.summary}\n{option_help(entry.options, '  ')}".strip()
        )
    return choice


def algorithms(entries: Iterable[Entry[Code]]) -> dict[str, dict[str, Option]]:
    """Every decoder's options. One whose default differs from code to code is left without."""
    found: dict[str, dict[str, Option]] = {}
    for code in filter(None, (sample(entry.name) for entry in entries)):
        for name, algorithm in code._algorithms().items():
            options = found.setdefault(name, {})
            for option in algorithm.options:
                first = options.setdefault(option.name, option)
                options[option.name] = dataclasses.replace(
                    first,
                    default=first.default if first.default == option.default else None,
                    choices=(*first.choices, *option.choices),
                )
    return found


def decoders(entries: Sequence[Entry[Code]]) -> Choice:
    """Only a changed option is passed on, since not every code's decoder of that name has it."""
    found = algorithms(entries)
    offered = [code._algorithms() for entry in entries if (code := sample(entry.name))]
    defaults = {next(iter(known)) for known in offered}
    names = [*found] if len(defaults) == 1 else ["default", *sorted(found)]
    choice = Choice([menu("algorithm", "Decoder", names)])
    choice.lines = only_if("algorithm != 'default'", "algorithm='${algorithm}',")
    for name, options in found.items():
        chosen = f"algorithm == '{name}'"
        for option in options.values():
            id = identifier(name, option.name)
            parameter, argument = option_parameter(id, option, chosen)
            if option.name not in ("iterations", "list_size", "order"):
                parameter["hide"] = parameter["hide"].replace("'none'", "'part'")
            choice.parameters.append(parameter)
            changed = f'str({id}).strip("\'") != {parameter["default"]!r}'
            choice.lines += only_if(f"{chosen} and {changed}", f"{argument},")
        if options:
            choice.help.append(f"Decoder {name}:\n{option_help([*options.values()], '  ')}")
    if scaled := sorted({name for known in offered for name in known if known[name].needs_llr}):
        parameters, lines = parameters_for([LLR], f"algorithm in {scaled}")
        choice.parameters += parameters
        choice.lines += lines
        choice.help.append(option_help([LLR]))
    return choice
