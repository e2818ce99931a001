"""MacKay's alist format for sparse matrices, with or without zero padding.

The numbers are: columns and rows; the largest column and row degrees; each column's degree; each
row's; each column's rows; each row's columns. Indices start at 1.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from .matrix import MOST_COLUMNS, MOST_ONES, BinaryMatrix
from .text_file import read_text

_MOST_BYTES = 1 << 28


class _Numbers:
    """The file's numbers in order, and the line of the last one taken."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.line = 1
        self._numbers = self._scan(read_text(path, _MOST_BYTES))

    def _scan(self, text: str) -> Iterator[int]:
        for line, content in enumerate(text.split("\n"), 1):
            for word in re.findall(r"[^\s,;]+", content.partition("#")[0]):
                self.line = line
                if not (word.isascii() and word.isdigit() and len(word) < 19):
                    raise self.error(f"{word[:20]!r} is not a number of an alist file")
                yield int(word)

    def error(self, cause: str) -> ValueError:
        return ValueError(f"{self._path}, line {self.line}: {cause}")

    def take(self, what: str, least: int, most: int, skip_padding: bool = False) -> int:
        for number in self._numbers:
            if number == 0 and skip_padding:
                continue
            if not least <= number <= most:
                raise self.error(f"{what} is {number}, but must be from {least} to {most}")
            return number
        raise self.error(f"the file ends before {what}")

    def take_list(self, owner: str, degree: int, most: int) -> set[int]:
        what = f"an entry of {owner}"
        listed = {self.take(what, 1, most, skip_padding=True) - 1 for _ in range(degree)}
        if len(listed) < degree:
            raise self.error(f"{owner} lists an entry twice")
        return listed

    def finish(self) -> None:
        if extra := next(filter(None, self._numbers), 0):
            raise self.error(f"{extra} follows the last row's list")


def read_alist(path: Path) -> BinaryMatrix:
    numbers = _Numbers(path)
    columns = numbers.take("the number of columns", 1, MOST_COLUMNS)
    rows = numbers.take("the number of rows", 1, MOST_COLUMNS)
    numbers.take("the largest column degree", 1, MOST_COLUMNS)
    numbers.take("the largest row degree", 1, MOST_COLUMNS)
    heights = [numbers.take(f"the degree of column {i + 1}", 0, rows) for i in range(columns)]
    widths = [numbers.take(f"the degree of row {i + 1}", 0, columns) for i in range(rows)]
    if sum(heights) != sum(widths):
        raise numbers.error(
            f"the column degrees add up to {sum(heights)}, but the row degrees to {sum(widths)}"
        )
    if sum(heights) > MOST_ONES:
        raise numbers.error(f"{sum(heights):,} ones are over the limit of {MOST_ONES:,}")

    by_column = [numbers.take_list(f"column {i + 1}", heights[i], rows) for i in range(columns)]
    row_of: list[int] = []
    column_of: list[int] = []
    for row, width in enumerate(widths):
        for column in numbers.take_list(f"row {row + 1}", width, columns):
            if row not in by_column[column]:
                raise numbers.error(
                    f"row {row + 1} lists column {column + 1}, but that column does not list it"
                )
            row_of.append(row)
            column_of.append(column)
    numbers.finish()
    return BinaryMatrix.from_ones((rows, columns), row_of, column_of)
