"""Blocks that read recordings and write frames, in the formats of the commands."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pmt
from numpy.typing import NDArray

from gnuradio import gr

from ..formats.frame_file import FRAME_FORMATS, MARK_FAILURES, frame_format
from ..formats.options import read_options
from ..formats.output_file import check_writable
from ..formats.recording import Recording, recording
from .options import RECORDING_OUTPUT
from .python_blocks import ArraySource, MessageSink, entries, frame_of


class _RecordingSource(ArraySource):
    def __init__(self, source: Recording, is_complex: bool) -> None:
        item = np.complex64 if is_complex else np.float32
        super().__init__("fec_recording_source", item, self._read)
        self._source, self._is_complex = source, is_complex

    def _read(self) -> Iterator[NDArray[Any]]:
        if self._is_complex:
            return self._source.samples()
        return (soft for soft, _ in self._source.values("qpsk", polls=True))

    def sample_rate(self) -> float | None:
        return self._source.sample_rate


def recording_source(
    path: str | os.PathLike[str], format: str | None = None, *, output: str = "float"
) -> gr.sync_block:
    """A SigMF recording or a headerless file, such as SatDump's .soft, as "float" or "complex".

    Two floats stand for a complex item, I first. The method `sample_rate` gives SigMF's, or None.
    """
    chosen = read_options("recording_source", [RECORDING_OUTPUT], {"output": output})
    try:
        source = recording(os.fspath(path), format)
        # Opening and closing a named pipe would end its writer.
        if source.path != "-" and not Path(source.path).is_fifo():
            open(source.path, "rb").close()
    except OSError as error:
        raise ValueError(f"{error.filename or repr(path)}: {error.strerror}") from None
    return _RecordingSource(source, chosen["output"] == "complex")


def _plain(value: Any) -> object:
    """What JSON can hold of a PMT."""
    if pmt.is_bool(value) or pmt.is_integer(value) or pmt.is_uint64(value) or pmt.is_null(value):
        return pmt.to_python(value)
    if pmt.is_real(value):
        return pmt.to_double(value) if math.isfinite(pmt.to_double(value)) else None
    if pmt.is_tuple(value):
        return [_plain(pmt.tuple_ref(value, index)) for index in range(pmt.length(value))]
    return pmt.write_string(value)


class _FrameSink(MessageSink):
    def __init__(self, path: str, format: str, append: bool) -> None:
        super().__init__("fec_frame_sink")
        self._path, self._format, self._append = path, format, append
        self._file: BinaryIO | None = None

    def start(self) -> bool:
        try:
            self._open()
        except OSError as error:
            self._complain(error)
        return True

    def _open(self) -> BinaryIO:
        if not self._file:
            name = os.dup(sys.stdout.fileno()) if self._path == "-" else self._path
            self._file = open(name, "ab" if self._append else "wb", buffering=0)  # noqa: SIM115
            self._append = True  # unlocking a flowgraph starts its blocks again
        return self._file

    def take(self, message: Any) -> None:
        data, given = frame_of(message), entries(pmt.car(message))
        metadata = {
            key: _plain(value) for key, value in given if key == "ok" or self._format == "jsonl"
        }
        if metadata.get("ok") is False and self._format not in MARK_FAILURES:
            raise ValueError(f"failed frames are left out, since {self._format} cannot mark them")
        self._open().write(FRAME_FORMATS[self._format](data, metadata))

    def stop(self) -> bool:
        super().stop()
        if self._file:
            self._file.close()
        self._file = None
        return True


def frame_sink(
    path: str | os.PathLike[str] = "-", format: str | None = None, *, append: bool = False
) -> gr.basic_block:
    """Writes each PDU from the port "in" at once, as "hex", "raw", "jsonl" or "kiss".

    Without a format the file's extension tells it, or else it is hex. "-" is standard output.
    """
    name = os.fspath(path)
    if name != "-":
        check_writable(name)
    return _FrameSink(name, frame_format(format, name), append)
