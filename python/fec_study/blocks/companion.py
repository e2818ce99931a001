"""Tries a block's settings inside Companion, so that a wrong one shows before the run.

A block's file carries its constructor's template in the hidden parameter `recipe`. Companion calls
these functions with the block's evaluated parameters, many times for each edit.
"""

import copy
import functools
import importlib
import os
import warnings
from collections.abc import Mapping
from typing import Any

from gnuradio import gr

from ..codes.base import Code
from ..codes.prbs import Prbs
from ..codes.scrambler import Scrambler
from ..links import Link

_MAX_REMEMBERED = 256
_outcomes: dict[str, object] = {}


class _Unknown:
    """What cannot be told before the run."""


@functools.cache
def _template(source: str) -> Any:
    return importlib.import_module("mako.template").Template(source)


def _text(name: str, value: object) -> str:
    return repr(value) if isinstance(value, str | int | None) else name


def _with_short_text(made: Code | Link) -> object:
    """A block's face shows a variable's text, and cuts the middle out of a long one."""
    shown, kind, short = copy.copy(made), type(made), made.name.partition(":")[0]
    object.__setattr__(
        shown, "__class__", type(kind.__name__, (kind,), {"__str__": lambda _: short})
    )
    return shown


def _attempt(expression: str, values: Mapping[str, Any]) -> object:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            made = eval(expression, dict(values))
    except Exception as error:
        return ValueError(str(error))
    if isinstance(made, Code | Link):
        return _with_short_text(made)
    # Of a block, only this is worth its memory.
    return getattr(made, "_is_endless", False) if hasattr(made, "to_basic_block") else made


def _outcome(values: Mapping[str, Any], part: str = "source") -> object:
    """Of the whole block, or of another of the recipe's templates."""
    recipe = values["recipe"]
    if any(values.get(name, "") is None for name in ("code", "link")):
        return ValueError("give a variable's ID, or a string in quotes")
    texts = {name: values[name] for name in recipe.menus.split()}
    texts |= {name: _text(name, values[name]) for name in recipe.fields.split()}
    expression = _template(getattr(recipe, part)).render(**texts).strip()
    objects = [values[name] for name in recipe.fields.split() if name in expression]
    files = [values[name] for name in recipe.files.split() if repr(values[name]) in expression]
    # The flowgraph may run in another folder.
    elsewhere = any(path and not os.path.isabs(path) and not os.path.exists(path) for path in files)
    if elsewhere or any(isinstance(value, _Unknown) for value in objects):
        return _Unknown()
    changed = [os.path.getmtime(path) for path in files if os.path.exists(path)]
    key = repr((expression, objects, changed))
    if key not in _outcomes:
        if len(_outcomes) >= _MAX_REMEMBERED:
            del _outcomes[next(iter(_outcomes))]
        _outcomes[key] = _attempt(expression, values)
    return _outcomes[key]


def _for_the_face(text: str) -> str:
    return text if len(text) < 50 else f"{text[:46]}..."


def programs_folder() -> str:
    """Where this GNU Radio keeps Companion and grcc. Those on PATH may be another's."""
    return os.path.join(gr.prefix(), "bin")


def problem(values: Mapping[str, Any]) -> str:
    """What is wrong with the settings, short enough for the block's face; or nothing."""
    outcome = _outcome(values)
    return _for_the_face(str(outcome).split(": ", 1)[-1] if isinstance(outcome, ValueError) else "")


def _sequence(values: Mapping[str, Any]) -> Mapping[str, str]:
    outcome = _outcome(values, "sequence")
    return outcome._sequence() if isinstance(outcome, Scrambler | Prbs) else {}


def recurrence(values: Mapping[str, Any]) -> str:
    """What a scrambler's or a pattern's polynomial means, for the block's face; or nothing."""
    return _for_the_face(_sequence(values).get("recurrence", ""))


def first_bits(values: Mapping[str, Any]) -> str:
    """How its sequence starts; or nothing."""
    bits = _sequence(values).get("first_bits", "")
    return bits and f"Starts {bits}"


def check(values: Mapping[str, Any]) -> str:
    """Stands for a parameter's type, which is where Companion shows an exception's message."""
    if isinstance(outcome := _outcome(values), ValueError):
        raise ValueError(str(outcome))
    return "string"


def is_endless(values: Mapping[str, Any]) -> bool:
    """Whether a decoder may be that of a convolutional stream."""
    return _outcome(values) is not False


def value(values: Mapping[str, Any]) -> object:
    """A variable's value. Its own block reports a mistake, so its users need not."""
    outcome = _outcome(values)
    return _Unknown() if isinstance(outcome, ValueError) else outcome
