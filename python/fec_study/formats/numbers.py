"""The whole numbers of a text file in order, with errors that name their line."""

import itertools
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_PIECE = 1 << 18  # characters
_COMMENT = re.compile(r"(?:#(?![A-Z/0]+[!?]|N/A)|%|//).*")  # but no spreadsheet's error
_BLANK = re.compile(r"[ \n]")
_NO_NUMBER = re.compile(r"[^0-9 \n-]|-(?![0-9])|[0-9]-|[0-9]{19}")


def _is_title(line: str, row_width: int | None) -> bool:
    """A row with one bad cell is none, or it would be dropped in silence."""
    words = re.findall(r"[^\s,;]+", line)
    if row_width and sum(bool(re.match(r"-|\d", word)) for word in words) >= row_width - 1:
        return False
    bits = sum(bool(re.fullmatch(r"[01](\.0*([eE]\+?0+)?)?", word)) for word in words)
    is_a_row = 2 * bits > len(words) or 2 * len(re.findall("[01]", line)) > len(line.strip())
    return not is_a_row and bool(re.search(r"[^\W\d_]{2}|^[^\W\d_]", line))


def only_numbers(text: str, row_width: int | None = None) -> str:
    """Blanks out comments, a title and separators. Every line keeps its number.

    `row_width` is that of a table of any numbers, and tells its first row from a title.
    """
    if (last := max(map(text.rfind, "#%/"))) >= 0:
        end = text.find("\n", last) + 1 or len(text)
        text = _COMMENT.sub("", text[:end]) + text[end:]
    title = re.match(r"(\s*)(.*)", text)
    assert title
    if _is_title(title[2][:1000], row_width):
        text = title[1] + text[title.end() :]
    for separator in ',;[]"\t\f\v\xa0':
        text = text.replace(separator, " ")
    return text.replace("\u2212", "-").replace("\u2013", "-")  # as copied from a standard's PDF


def without_decimals(text: str) -> str:
    """`numpy.savetxt` and MATLAB write 1 as 1.0000e+00."""
    if not any(mark in text for mark in ".eE"):
        return text
    return re.sub(r"(?<=\d)(?=[.eE])(?:\.0*)?(?:[eE][-+]?0+)?(?!\S)", "", text)


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    """Of whole words, each with its start."""
    start = 0
    while start < len(text):
        blank = _BLANK.search(text, start + _PIECE)
        end = blank.end() if blank else len(text)
        yield start, text[start:end]
        start = end


def _plain_values(piece: str) -> Integers | None:
    """None if `_NO_NUMBER` may find something. That search would take ten times as long."""
    words = f" {piece} ".encode().replace(b"\n", b" ")
    stray_sign = b"-" in words and (b"- " in words or words.count(b"-") != words.count(b" -"))
    if stray_sign or words.translate(None, b"0123456789 -"):
        return None
    values = np.zeros(0, np.int64) if words.isspace() else np.fromstring(words, np.int64, sep=" ")
    return values if np.all((values > -(10**18)) & (values < 10**18)) else None


class Numbers:
    """It reads only as far as it is asked to, so a bad header is refused at once."""

    def __init__(self, path: Path, text: str, kind: str) -> None:
        """`text` comes from `only_numbers`."""
        self._path, self._text, self._kind = path, text, kind
        self._unread = _pieces(text)
        self._ahead: Integers = np.zeros(0, np.int64)
        self._taken = 0
        self._drops_zeros_from = math.inf

    def error(self, cause: str, back: int = 1) -> ValueError:
        """At the number that was taken so many numbers ago."""
        index, before = max(self._taken - back, 0), 0
        for start, piece in _pieces(self._text):
            values = self._parse(start, piece)
            is_early = before + np.arange(len(values)) < self._drops_zeros_from
            kept = np.flatnonzero(is_early | (values != 0))
            if index < len(kept):
                word = next(itertools.islice(re.finditer(r"\S+", piece), kept[index], None))
                return self._error_at(start + word.start(), cause)
            index, before = index - len(kept), before + len(values)
        return self._error_at(len(self._text.rstrip()), cause)

    def line_lengths(self, max_lines: int) -> list[int]:
        """How many numbers each of the first lines has, leaving out the empty ones."""
        lines = itertools.islice(re.finditer(r"[^ \n].*", self._text), max_lines)
        return [len(line[0].split()) for line in lines]

    def has_more(self) -> bool:
        return len(self._peek(1)) > 0

    def drop_zeros(self) -> None:
        """From here on."""
        self._drops_zeros_from = self._taken
        self._ahead = self._ahead[self._ahead != 0]

    def take(self, what: str, least: int, most: int) -> int:
        return int(self.take_many(1, lambda _: what, least, most)[0])

    def take_many(self, count: int, what: Callable[[int], str], least: int, most: int) -> Integers:
        taken = self._peek(count)
        self._ahead, self._taken = self._ahead[len(taken) :].copy(), self._taken + len(taken)
        if len(wrong := np.flatnonzero((taken < least) | (taken > most))):
            at = int(wrong[0])
            cause = f"{what(at)} is {taken[at]}, but must be from {least} to {most}"
            raise self.error(cause, len(taken) - at)
        if len(taken) < count:
            raise self.error(f"the file ends before {what(len(taken))}", 0)
        return taken

    def finish(self, last: str) -> None:
        if self.has_more():
            raise self.error(f"{self._ahead[0]} follows {last}", 0)

    def _peek(self, count: int) -> Integers:
        parts, size = [self._ahead], len(self._ahead)
        while size < count and (piece := next(self._unread, None)):
            values = self._parse(*piece)
            parts.append(values if self._taken < self._drops_zeros_from else values[values != 0])
            size += len(parts[-1])
        self._ahead = np.concatenate(parts)
        return self._ahead[:count]

    def _parse(self, start: int, piece: str) -> Integers:
        piece = without_decimals(piece)
        if (values := _plain_values(piece)) is not None:
            return values
        bad = _NO_NUMBER.search(piece)
        assert bad
        first = max(piece.rfind(" ", 0, bad.start()), piece.rfind("\n", 0, bad.start())) + 1
        word = piece[first : first + 20].split()[:1] or [bad[0]]
        cause = f"{word[0]!r} is not a number of {self._kind}"
        raise self._error_at(start, cause, piece.count("\n", 0, first))

    def _error_at(self, place: int, cause: str, lines_after: int = 0) -> ValueError:
        line = self._text.count("\n", 0, place) + lines_after + 1
        return ValueError(f"{self._path}, line {line}: {cause}")
