"""Reads a text file as any editor may have saved it."""

import codecs
import os
from pathlib import Path

from ..files.input_guard import check_input


def read_text(path: Path, most_bytes: int) -> str:
    check_input(path)
    try:
        with path.open("rb") as file:
            is_too_long = os.fstat(file.fileno()).st_size > most_bytes  # a pipe does not tell
            raw = b"" if is_too_long else file.read(most_bytes + 1)
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None
    if is_too_long or len(raw) > most_bytes:
        raise ValueError(f"{path}: the file is over the limit of {most_bytes:,} bytes")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", errors="replace")
    elif b"\0" in raw:
        raise ValueError(f"{path}: this is not a text file")
    else:
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp1252", errors="replace")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a")
