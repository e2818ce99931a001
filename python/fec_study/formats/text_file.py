"""Reads a text file as any editor may have saved it."""

import os
import re
from pathlib import Path

from .._messages import warn
from ..files.input_file import reading
from ..files.input_guard import check_input

# Statistical detectors misread short texts, and even valid UTF-8. Mac Roman takes any byte.
_ENCODINGS = ("utf-8", "cp1252", "mac-roman")
# Outside a comment. Quotes, dashes and the no-break space are the same in each Windows code page.
_DEPENDS_ON_CODE_PAGE = re.compile(r"(?!%)[^#]*[^#\0-\x7f\xa0\u2013-\u201e]")


def read_text(path: Path, max_bytes: int) -> str:
    from bs4 import UnicodeDammit

    check_input(path)
    with reading(path, "a text file"), path.open("rb") as file:
        is_too_long = os.fstat(file.fileno()).st_size > max_bytes  # a pipe does not tell
        if is_too_long or len(raw := file.read(max_bytes + 1)) > max_bytes:
            raise ValueError(f"the file is over the limit of {max_bytes:,} bytes")
        if not raw:  # UnicodeDammit would log a complaint
            return ""
        decoded = UnicodeDammit(raw, user_encodings=_ENCODINGS)
        if "\0" in (text := decoded.unicode_markup or ""):
            raise ValueError("this is not a text file")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if decoded.original_encoding in _ENCODINGS[1:]:
        _warn_of_code_page(path, text)
    return text.rstrip("\x1a")


def _warn_of_code_page(path: Path, text: str) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        if not line.isascii() and _DEPENDS_ON_CODE_PAGE.match(line):
            return warn(
                f"{path}, line {number}: the file is not UTF-8, so this line was read as Western "
                f"European text: {line.strip()!r:.60}. Save the file as UTF-8"
            )
