"""Mends what editors, web pages and hands do to a link file, before YAML reads it.

Every line keeps its number.
"""

import os
import re
from pathlib import Path

_KEYS = "version|frame_bytes|frame|framer|stream"
# These keys are everyday words, with which a title may start as well.
_WORDS = "name|summary|source|options|extends|carries"
_PLAIN_LETTERS = str.maketrans(
    {
        **dict.fromkeys("\u201c\u201d\u201e", '"'),
        **dict.fromkeys("\u2018\u2019", "'"),
        **dict.fromkeys("\u2010\u2011\u2013\u2014\u2212", "-"),
        **dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\xad\f", None),
        "\xa0": " ",
        "\t": "    ",
    }
)
# Where a file's name can stand: in each kind of quotes, or between the signs of YAML and of a spec.
_NAMES = (
    re.compile(r'(?<=["\u201c\u201e])[^"\u201c\u201d]+'),
    re.compile(r"(?<=['\u2018])[^'\u2018]+(?=['\u2019])"),
    re.compile(r"""(?![-\u2013]\s)[^\s:=,{}\[\]"'#][^:=,{}\[\]"'#]*"""),
    re.compile(r"""(?<=[=(])[^:=,()"']+"""),
)
# A title between dashes is none.
LIST_ITEM = re.compile(r" *- +\w(?!.*- *$)")


def _straightened(line: str, folder: Path) -> str:
    """The name of a file that exists stays letter for letter."""
    kept: set[int] = set()
    for found in (found for pattern in _NAMES for found in pattern.finditer(line)):
        name = found[0].rstrip()
        if name != name.translate(_PLAIN_LETTERS) and os.path.isfile(folder / name):
            kept.update(range(found.start(), found.start() + len(name)))
    return "".join(
        letter if place in kept else letter.translate(_PLAIN_LETTERS)
        for place, letter in enumerate(line)
    )


def mend(text: str, folder: Path = Path()) -> str:
    """`folder` is the link file's."""
    lines = [_straightened(line, folder) for line in text.split("\n")]
    cramped = re.compile(rf"^( *(?:{_KEYS}|{_WORDS}):)(?=\S)", re.IGNORECASE)
    lines = [cramped.sub(r"\1 ", line) for line in lines]
    lines = [re.sub(r"^( *-)(?=[A-Za-z])", r"\1 ", line) for line in lines]
    lines = ["" if re.fullmatch(r" *(```\w*|//.*) *", line) else line for line in lines]
    # A title is whatever comes before the first key or brace, unless it is a key or a stage.
    content = re.compile(rf"[^#]*[:{{]| *({_KEYS})\b| *(extends|carries) +\S+ *$", re.IGNORECASE)
    for index, line in enumerate(lines):
        if content.match(line) or LIST_ITEM.match(line):
            break
        lines[index] = ""
    while lines and lines[-1].strip() in ("", "---"):
        lines.pop()
    return "\n".join(lines) + "\n"
