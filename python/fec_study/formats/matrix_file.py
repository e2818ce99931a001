"""Reads a binary matrix from a file of any format. Its name or its contents tell which."""

import contextlib
import re
from pathlib import Path

from .alist import read_alist
from .matrix import BinaryMatrix
from .numbers import Numbers, only_numbers
from .plain_matrix import has_size_line, read_dense, read_matrix_market, read_numpy
from .qc import read_qc
from .text_file import read_text

_MOST_BYTES = 1 << 28
_MATRIX_MARKET = re.compile("%%matrixmarket", re.IGNORECASE)


def _format_of(path: Path, text: str) -> str:
    if path.suffix.lower() in (".alist", ".qc"):
        return path.suffix.lower()[1:]
    first = re.match(r"\s*([^\n]{0,100})", text)
    words = first[1].split() if first else []
    if not words or not words[0].isdigit() or has_size_line(text):
        return "dense"
    # The other formats start with the number of columns, which is above 1, and go on on that line.
    if len(words) == 1 or words[0] in ("0", "1") or not re.search("[2-9-]", text[:10_000]):
        return "dense"
    return "qc" if len(words) == 3 else "alist"


def read_matrix_file(path: Path) -> BinaryMatrix:
    start = b""
    with contextlib.suppress(OSError):  # read_text reports it
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(6)
    if start.startswith((b"PK\x03\x04", b"\x93NUMPY")):
        return read_numpy(path, start.startswith(b"PK"))
    text = read_text(path, _MOST_BYTES)
    if banner := _MATRIX_MARKET.search(text, 0, 10_000):
        before = only_numbers(text[: banner.start()])
        if not before.strip():
            return read_matrix_market(path, text, banner.start())
    text = only_numbers(text)
    match _format_of(path, text):
        case "alist":
            return read_alist(Numbers(path, text, "an alist file"))
        case "qc":
            return read_qc(Numbers(path, text, "a .qc file"))
    return read_dense(path, text)
