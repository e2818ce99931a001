"""Lists everything that programs and flowgraphs may rely on.

Run it to add what is new to tests/released/surface.txt. It never takes anything out of that file.
"""

import argparse
import dataclasses
import hashlib
import inspect
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import fec_study
from fec_study import catalogue, cli
from fec_study.links.framers import FRAMERS
from fec_study.links.stages import STAGES
from fec_study.options.readers import Option

from ..companion.catalogue import sample

ROOT = Path(__file__).resolve().parents[2]
RELEASED = ROOT / "tests/released/surface.txt"

Surface = dict[str, set[str]]  # each thing, and the words that describe it
Items = Iterator[tuple[str, Iterable[object]]]

_MADE_BY_USERS = ("FactorGraph", "Field", "Polynomial")


def _parameters(function: Any) -> Iterator[str]:
    for index, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if name in ("self", "cls"):
            continue
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{index}:{name}"
        elif parameter.kind == parameter.KEYWORD_ONLY:
            yield name
        else:
            yield str(parameter).partition(":")[0]
        if parameter.default is not parameter.empty:
            yield f"{name}={parameter.default!r}"


def _attributes(owner: type) -> list[str]:
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    names = {*dir(owner), *(field.name for field in fields)}
    return sorted(name for name in names if not name.startswith("_"))


def _python() -> Items:
    for module in (fec_study, fec_study.blocks, fec_study.analysis):
        for name in module.__all__:
            thing, full = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.isclass(thing):
                yield full, _parameters(thing) if callable(thing) else ()
                continue
            yield full, _attributes(thing)
            if name in _MADE_BY_USERS:
                yield f"{full}()", _parameters(thing)
            for method in _attributes(thing):
                if inspect.isfunction(function := getattr(thing, method, None)):
                    yield f"{full}.{method}", _parameters(function)


def _options(options: Iterable[Option]) -> Iterator[str]:
    for option in options:
        yield option.name + (f"={option.default}" if option.default else "")
        yield from (f"{option.name}:{choice}" for choice in option.choices)


def _catalogue() -> Items:
    for kind, entries in {**catalogue.KINDS, "framer": FRAMERS, "stage": STAGES}.items():
        for name, entry in entries.items():
            yield f"{kind} {name}", _options(entry.options)
    for name in catalogue.CODES:
        code = sample(name)
        assert code, f"{name} cannot be made with its defaults"
        yield (
            f"code {name} decoders",
            [f"first:{next(iter(code._algorithms()))}", *code._algorithms()],
        )
        data = np.random.RandomState(0).randint(0, 2, (4, code.k or 100))
        yield (
            f"code {name}",
            [f"sends:{hashlib.sha256(code.encode(data).tobytes()).hexdigest()[:12]}"],
        )
        family = code._properties()["family"]
        yield f"family {family}", _attributes(type(code))
        for decoder, algorithm in code._algorithms().items():
            yield f"family {family} decoder {decoder}", _options(algorithm.options)


def _commands() -> Items:
    for name, module in cli._COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        module.add_arguments(parser)
        positional = [action for action in parser._actions if not action.option_strings]
        yield f"command {name}", [f"{i}:{action.dest}" for i, action in enumerate(positional)]
        for action in parser._actions:
            yield f"command {name}", action.option_strings
            yield f"command {name}", [f"{action.dest}:{choice}" for choice in action.choices or ()]


def _companion() -> Items:
    for path in sorted((ROOT / "grc").glob("*.block.yml")):
        block = yaml.load(path.read_text(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        for parameter in block.get("parameters", ()):
            choices = [f"{parameter['id']}:{choice}" for choice in parameter.get("options", ())]
            yield f"block {block['id']}", [parameter["id"], *choices]
        for side in ("inputs", "outputs"):
            ports = [port for port in block.get(side, ()) if "id" in port]
            yield f"block {block['id']} {side}", [port["id"] for port in ports]


def current() -> Surface:
    surface: Surface = {}
    for part in (_python, _catalogue, _commands, _companion):
        for thing, words in part():
            surface.setdefault(thing, set()).update(str(word).replace(" ", "") for word in words)
    return surface


def released() -> Surface:
    surface: Surface = {}
    for paragraph in RELEASED.read_text().split("\n\n")[1:]:
        thing, _, words = paragraph.partition("\n")
        surface[thing] = set(words.split())
    return surface


def lacking(surface: Surface, wanted: Surface) -> list[str]:
    whole = [thing for thing in wanted if thing not in surface]
    return whole + [
        f"{thing}: {word}"
        for thing in wanted
        for word in wanted[thing] - surface.get(thing, wanted[thing])
    ]


def main() -> None:
    surface = current()
    for thing, words in released().items():
        surface.setdefault(thing, set()).update(words)
    paragraphs = [
        "# What every later release must keep. tools/checks/public_surface.py adds to it."
    ]
    for thing in sorted(surface):
        text = " ".join(sorted(surface[thing]))
        lines = textwrap.wrap(text, 100, break_long_words=False, break_on_hyphens=False)
        paragraphs.append("\n".join([thing, *(f"  {line}" for line in lines)]))
    RELEASED.write_text("\n\n".join(paragraphs) + "\n")


if __name__ == "__main__":
    main()
