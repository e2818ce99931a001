"""Reads a link file. Every value stays text, so YAML never takes a marker or octal for a number."""

import re
from pathlib import Path

import yaml

from ..catalogue.link_description import LinkDescription, Part
from ..catalogue.links import MOST_FRAME_BYTES
from ..formats.options import integer
from ..formats.spec import join_spec, split_spec, unknown
from ..formats.text_file import read_text
from .typed_text import mend

VERSION = 1
_KEYS = ("version", "frame_bytes", "frame", "framer", "stream")
_MOST_BYTES = 1 << 16
_DEEPEST = 8
_MOST_ITEMS = 64
_MOST_STAGES = 16
_MOST_VALUES = 1 << 16  # in all, with each alias counted in full
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_ADVICE = {
    "mapping values": "; does each stage start with `- `, and is each colon followed by a space?",
    "another document": "; a file holds one link",
}


class _FaultError(Exception):
    def __init__(self, node: yaml.Node | yaml.Event, cause: str) -> None:
        super().__init__(cause)
        self.line = _line(node)


def _line(node: yaml.Node | yaml.Event) -> int:
    return node.start_mark.line + 1 if node.start_mark else 1


def read_link_file(path: Path) -> LinkDescription:
    text = mend(read_text(path, _MOST_BYTES), _KEYS)
    try:
        return _describe(_compose(text), path)
    except _FaultError as fault:
        raise ValueError(f"{path}, line {fault.line}: {fault}") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        advice = next((own for sign, own in _ADVICE.items() if sign in str(error.problem)), "")
        raise ValueError(f"{path}, line {line}: not valid YAML: {error.problem}{advice}") from None
    except yaml.YAMLError:
        raise ValueError(f"{path}: this is not a text file") from None


def _compose(text: str) -> yaml.Node | None:
    """It measures the tree first, as it would be with each alias written out."""
    opened: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    values = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in opened):
                raise _FaultError(event, f"*{event.anchor} refers to itself")
            values += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        values += isinstance(event, yaml.ScalarEvent | yaml.CollectionStartEvent)
        if len(opened) > _DEEPEST:
            raise _FaultError(event, f"nested more than {_DEEPEST} deep")
        if values > _MOST_VALUES:
            raise _FaultError(event, f"its aliases make more than {_MOST_VALUES:,} values")
    root: yaml.Node | None = yaml.compose(text, _Loader)
    return root


def _describe(root: yaml.Node | None, path: Path) -> LinkDescription:
    if not isinstance(root, yaml.MappingNode):
        raise ValueError(f"{path}, line 1: not a link file, which starts with `version: 1`")
    found = _mapping(root)
    values = {key: value for key, (_, value) in found.items()}
    if "version" in values and _text(values["version"]) not in (f"{VERSION}", f"{VERSION}.0"):
        version = _text(values["version"])
        raise _FaultError(values["version"], f"version {version}: this release reads {VERSION}")
    for key, (node, _) in found.items():
        if key not in _KEYS:
            raise _FaultError(node, unknown("key", key, _KEYS))
    for key in ("version", "frame_bytes", "framer"):
        if key not in values:
            raise _FaultError(root, f"the key {key} is missing")
    framers = _parts(values["framer"])
    if len(framers) != 1:
        raise _FaultError(values["framer"], f"a link has one framer, not {len(framers)}")
    return LinkDescription(
        name=str(path),
        frame_bytes=_frame_bytes(values["frame_bytes"]),
        frame=_parts(values.get("frame")),
        framer=framers[0],
        stream=_parts(values.get("stream")),
        any_length=isinstance(values["frame_bytes"], yaml.MappingNode),
        file=path,
        frame_bytes_line=_line(values["frame_bytes"]),
    )


def _is_empty(node: yaml.Node | None) -> bool:
    return node is None or node.value in ("", "~", "null", "Null", "NULL", [])


def _text(node: yaml.Node) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise _FaultError(node, "expected a single value")
    return str(node.value).strip()


def _items(node: yaml.Node, most: int = _MOST_ITEMS) -> list[yaml.Node]:
    if not isinstance(node, yaml.SequenceNode):
        return [node]
    if len(node.value) > most:
        raise _FaultError(node, f"a list of {len(node.value)} is over the limit of {most}")
    return list(node.value)


def _mapping(node: yaml.Node) -> dict[str, tuple[yaml.Node, yaml.Node]]:
    """The key's node and the value's, under the key's plain spelling."""
    if not isinstance(node, yaml.MappingNode):
        raise _FaultError(node, "expected options, such as {rate: 1/2}")
    found: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    for key, value in node.value:
        name = _text(key)
        # YAML takes {basis:dual} and {basis=dual} for a key without a value.
        if _is_empty(value) and (joined := re.fullmatch(r"([\w-]+) *[:=] *(.+)", name)):
            name, value = joined[1], yaml.ScalarNode("", joined[2], key.start_mark)
        if _is_empty(value) and found and re.fullmatch(r"[\d.)]+", name):
            raise _FaultError(
                key, f"the comma before {name} ends an option; write a list as [171, 133], or 0.5"
            )
        name = name.lower().replace("-", "_")
        if name in found:
            raise _FaultError(key, f"{name} is given twice")
        found[name] = (key, value)
    return found


def _frame_bytes(node: yaml.Node) -> tuple[int, ...]:
    if isinstance(node, yaml.MappingNode):
        found = _mapping(node)
        if list(found) != ["max"] or isinstance(found["max"][1], yaml.SequenceNode):
            raise _FaultError(node, "frame_bytes is a number, a list of them, or {max: number}")
        node = found["max"][1]
    lengths = set()
    for item in _items(node):
        try:
            lengths.add(integer(1, MOST_FRAME_BYTES)(_text(item)))
        except ValueError as error:
            raise _FaultError(item, f"frame_bytes={_text(item)}: {error}") from None
    if not lengths:
        raise _FaultError(node, "frame_bytes is empty")
    return tuple(sorted(lengths))


def _parts(node: yaml.Node | None) -> tuple[Part, ...]:
    if node is None or _is_empty(node) or node.value in ("none", "None", "NONE"):
        return ()
    return tuple(map(_part, _items(node, _MOST_STAGES)))


def _part(node: yaml.Node, depth: int = 0) -> Part:
    if isinstance(node, yaml.ScalarNode):
        try:
            return Part(*split_spec(_text(node)), _line(node))
        except ValueError as error:
            raise _FaultError(node, str(error)) from None
    pairs = node.value if isinstance(node, yaml.MappingNode) else []
    if not pairs or (len(pairs) > 1 and not _is_empty(pairs[0][1])):
        raise _FaultError(
            pairs[1][0] if pairs else node,
            "expected one name with its options, such as `- ccsds-rs: {basis: dual}`, or with "
            "each indented alike below it (a tab counts as four spaces)",
        )
    name, options = pairs[0]
    if len(pairs) > 1:  # the options are indented only as far as the name
        options = yaml.MappingNode("", pairs[1:], name.start_mark)
    if _is_empty(options):
        return Part(_text(name), line=_line(name))
    if isinstance(options, yaml.ScalarNode) and re.match(r"\w+=", options.value):
        return _part(yaml.ScalarNode("", f"{_text(name)}:{options.value}", name.start_mark))
    if isinstance(options, yaml.ScalarNode):
        raise _FaultError(options, f"say which option that is: {{OPTION: {_text(options):.40}}}")
    found = _mapping(options)
    return Part(
        _text(name),
        {key: _value(value, depth + 1) for key, (_, value) in found.items()},
        _line(name),
        {key: _line(key_node) for key, (key_node, _) in found.items()},
    )


def _value(node: yaml.Node, depth: int) -> object:
    """Text, or lists of it. A name with options, such as a decoder, becomes its string."""
    if depth > _DEEPEST:
        raise _FaultError(node, f"nested more than {_DEEPEST} deep")
    if _is_empty(node):
        return None
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, depth + 1) or "" for item in node.value]
    if isinstance(node, yaml.MappingNode):
        inner = _part(node, depth)
        options = {key: f"({_joined(own)})" for key, own in inner.options.items() if own}
        return join_spec(inner.name, options)
    return _text(node)


def _joined(value: object, between: str = "+") -> str:
    if isinstance(value, list):
        return between.join(_joined(item, " ") for item in value)
    return str(value)


def link_file_text(link: LinkDescription) -> str:
    lengths = ", ".join(map(str, link.frame_bytes))
    if link.any_length:
        lengths = f"{{max: {lengths}}}"
    elif len(link.frame_bytes) > 1:
        lengths = f"[{lengths}]"
    lines = [f"version: {VERSION}", f"frame_bytes: {lengths}"]
    lines += ["frame:", *(f"  - {_part_text(part)}" for part in link.frame)]
    lines += ["framer:", f"  {_part_text(link.framer)}"]
    if link.stream:
        lines += ["stream:", *(f"  - {_part_text(part)}" for part in link.stream)]
    return "\n".join(lines) + "\n"


def _part_text(part: Part) -> str:
    options = ", ".join(
        f'{key}: "{value}"' if key == "hex" else f"{key}: {value}"
        for key, value in part.options.items()
    )
    return f"{part.name}: {{{options}}}" if options else part.name
