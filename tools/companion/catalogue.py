"""Turns catalogue entries and their decoders into Companion's menus, with no list kept by hand."""

import collections
import contextlib
import dataclasses
import functools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import fec_study
from fec_study import catalogue
from fec_study.blocks.companion import parameter_id
from fec_study.blocks.options import LLR
from fec_study.catalogue import convolutional, ldpc, reed_solomon
from fec_study.catalogue.entry import Entry
from fec_study.codes.base import Code
from fec_study.options.readers import Option

from .block import Part, Yaml, shown_if
from .parts import branches, keywords, menu, option_help, option_parameter

_HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
_DECODER_OPTIONS_ON_THE_FACE = ("iterations", "list_size", "order")
_CHANGED = """\
<%def name="changed(name, value, default)">\\
${'' if value.strip("'") in (default, '') else f', {name}={value}'}</%def>\\
"""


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


def _help(owners: Mapping[str, Sequence[Option]]) -> list[str]:
    """Each heading with its options. An option that three or more share is explained once."""
    uses = collections.Counter((own.name, own.help) for some in owners.values() for own in some)
    shared = {name: help for (name, help), count in uses.most_common()[::-1] if count > 2}
    lines = []
    for heading, options in owners.items():
        lines.append(heading)
        lines.append(
            option_help([own for own in options if shared.get(own.name) != own.help], "  ")
        )
    common = "".join(f"\n  {name}: {help}" for name, help in sorted(shared.items()))
    return ["\n".join(filter(None, lines)), common and f"Options that several share:{common}"]


def _hide(option: Option, condition: str, may_be_on_the_face: bool = True) -> str:
    matters = option.required or option.default not in (None, "0")
    return shown_if(condition, "none" if matters and may_be_on_the_face else "part")


def owned(owner: str, options: Sequence[Option], condition: str) -> tuple[list[Yaml], list[str]]:
    """The parameters for one value of a menu, and their arguments.

    Each id starts with the owner's name, so adding an owner changes no other id.
    """
    made = [
        option_parameter(parameter_id(owner, option.name), option, _hide(option, condition))
        for option in options
    ]
    return [parameter for parameter, _ in made], [argument for _, argument in made]


def presets(maker: str, label: str, entries: Sequence[Entry[Any]], **others: Yaml) -> Part:
    """A menu of entries. Each of the `others` is one more value, with a field for the maker."""
    parameters, calls = [menu("preset", label, [*(own.name for own in entries), *others])], {}
    for entry in entries:
        chosen = f"preset == '{entry.name}'"
        own, arguments = owned(entry.name, entry.options, chosen)
        parameters += own
        calls[chosen] = f"fec_study.{maker}({', '.join([repr(entry.name), *arguments])})"
    for name, field in others.items():
        parameters.append(field | {"hide": shown_if(f"preset == '{name}'")})
        calls[f"preset == '{name}'"] = f"fec_study.{maker}(${{{field['id']}}})"
    if len(calls) == 1:
        parameters[0]["hide"] = "all"
    help = _help({f"{entry.name}: {entry.summary}": entry.options for entry in entries})
    return Part(parameters, branches(calls), help)


def _merged_options(codes: Sequence[Code]) -> dict[str, list[Option]]:
    """Every decoder's options. One whose default differs from code to code is given none."""
    found: dict[str, dict[str, Option]] = {}
    for code in codes:
        for name, algorithm in code._algorithms().items():
            options = found.setdefault(name, {})
            for option in algorithm.options:
                first = options.setdefault(option.name, option)
                options[option.name] = dataclasses.replace(
                    first,
                    default=first.default if first.default == option.default else None,
                    choices=(*first.choices, *option.choices),
                )
    return {name: [*options.values()] for name, options in found.items()}


def decoders(entries: Sequence[Entry[Code]]) -> list[Part]:
    """Only a changed option is passed on, since a decoder's options differ from code to code."""
    codes = [code for entry in entries if (code := sample(entry.name))]
    found, offered = _merged_options(codes), [code._algorithms() for code in codes]
    share_a_default = len({next(iter(known)) for known in offered}) == 1
    names = [*found] if share_a_default else ["default", *sorted(found)]
    parameters, calls = [], {}
    defaults: dict[str, dict[str, str]] = {name: {} for name in names}
    for name, options in found.items():
        chosen = f"algorithm == '{name}'"
        calls[chosen] = f"algorithm='{name}'"
        for option in options:
            id, on_face = (
                parameter_id(name, option.name),
                option.name in _DECODER_OPTIONS_ON_THE_FACE,
            )
            parameter, _ = option_parameter(id, option, _hide(option, chosen, on_face))
            is_text_menu = parameter["dtype"] == "enum" and "option_labels" not in parameter
            value, default = f"repr({id})" if is_text_menu else id, parameter["default"]
            calls[chosen] += f"${{changed('{option.name}', {value}, {default!r})}}"
            defaults[name][option.name] = default
            parameters.append(parameter)
    algorithm = menu("algorithm", "Decoder", names)
    algorithm["option_attributes"] = {"defaults": [*defaults.values()]}  # for the check
    help = _help({f"Decoder {name}": options for name, options in found.items() if options})
    parts = [Part([algorithm, *parameters], _CHANGED + branches(calls), help)]
    if scaled := sorted({name for known in offered for name in known if known[name].needs_llr}):
        parts.append(keywords([LLR], f"algorithm in {scaled}"))
    return parts
