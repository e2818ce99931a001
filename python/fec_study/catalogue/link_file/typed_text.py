"""Mends what editors, web pages and hands do to a link file, before YAML reads it.

Every line keeps its number.
"""

import re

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


def mend(text: str) -> str:
    lines = text.translate(_PLAIN_LETTERS).split("\n")
    cramped = re.compile(rf"^( *(?:{_KEYS}|{_WORDS}):)(?=\S)", re.IGNORECASE)
    lines = [cramped.sub(r"\1 ", line) for line in lines]
    lines = [re.sub(r"^( *-)(?=[A-Za-z])", r"\1 ", line) for line in lines]
    lines = ["" if re.fullmatch(r" *(```\w*|//.*) *", line) else line for line in lines]
    # A title is whatever comes before the first key or brace, unless it names a key.
    for index, line in enumerate(lines):
        if re.match(rf"[^#]*[:{{]| *({_KEYS})\b", line, re.IGNORECASE):
            break
        lines[index] = ""
    while lines and lines[-1].strip() in ("", "---"):
        lines.pop()
    return "\n".join(lines) + "\n"
