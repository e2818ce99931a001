"""Reads compressed files, and the members of tar and zip archives, without unpacking to disk."""

import importlib
import io
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from ..files.input_file import reading

_MODULES = {".gz": "gzip", ".tgz": "gzip", ".xz": "lzma", ".txz": "lzma", ".bz2": "bz2"}


@dataclass(frozen=True)
class Member:
    span: range  # in what `open_unpacked` gives
    content: bytes  # empty, unless it was asked for
    zip_name: str | None = None


class _Unpacked(io.BufferedReader):
    """It has the descriptor of the file on disk, so that `select` takes it."""

    def __init__(self, stream: Any, descriptor: int) -> None:
        super().__init__(stream)
        self._descriptor = descriptor

    def fileno(self) -> int:
        return self._descriptor


def _compression(path: str) -> str | None:
    return _MODULES.get(os.path.splitext(path)[1].lower())


def is_compressed(path: str) -> bool:
    return _compression(path) is not None


def is_archive(path: str) -> bool:
    return bool(re.search(r"\.((sigmf|tar)(\.(gz|xz|bz2))?|tgz|txz|zip)$", path, re.IGNORECASE))


@contextmanager
def open_unpacked(path: str, zip_name: str | None = None) -> Iterator[io.BufferedReader]:
    with open(path, "rb") as file, reading(path, "what its extension says"), ExitStack() as stack:
        stream: Any = file
        if zip_name:
            stream = stack.enter_context(zipfile.ZipFile(file)).open(zip_name)
        elif module := _compression(path):
            stream = importlib.import_module(module).open(file)
        yield stack.enter_context(_Unpacked(stream, file.fileno()))


def unpacked_size(path: str) -> int:
    if not is_compressed(path):
        return os.path.getsize(path)
    with open_unpacked(path) as file:
        return file.seek(0, os.SEEK_END)


def list_archive(path: str, wanted: str, max_bytes: int) -> dict[str, Member]:
    """Its files by name. Only the first whose name ends with `wanted` is read."""
    members: dict[str, Member] = {}
    is_read = False
    with open_unpacked(path) as file:
        listing = _zip_files(file) if path.lower().endswith(".zip") else _tar_files(file)
        for name, span, stream, zip_name in listing:
            # macOS keeps each file's attributes in a twin whose name starts so.
            if PurePosixPath(name).name.startswith("._"):
                continue
            reads = name.endswith(wanted) and not is_read
            members[name] = Member(span, stream.read(max_bytes) if reads else b"", zip_name)
            is_read |= reads
    return members


_Listing = Iterator[tuple[str, range, Any, str | None]]


def _tar_files(file: io.BufferedReader) -> _Listing:
    import tarfile

    with tarfile.open(fileobj=file, mode="r:") as archive:
        for own in archive:
            if own.isfile():
                span = range(own.offset_data, own.offset_data + own.size)
                yield own.name, span, archive.extractfile(own), None


def _zip_files(file: io.BufferedReader) -> _Listing:
    with zipfile.ZipFile(file) as archive:
        for own in archive.infolist():
            with archive.open(own) as stream:
                yield own.filename, range(own.file_size), stream, own.filename
