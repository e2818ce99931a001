"""Files of decoded frames: hex lines, raw bytes, JSON lines or KISS."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path

from .spec import unknown

Metadata = Mapping[str, object]

_JSON_VERSION = 1
_END, _ESCAPE, _DATA_COMMAND = b"\xc0", b"\xdb", b"\x00"


def _hex(data: bytes, metadata: Metadata) -> bytes:
    return f"{'' if metadata.get('ok', True) else 'failed '}{data.hex()}\n".encode()


def _json_line(data: bytes, metadata: Metadata) -> bytes:
    line = {"version": _JSON_VERSION, "data": data.hex()}
    line |= {key: value for key, value in metadata.items() if value is not None and key not in line}
    return f"{json.dumps(line)}\n".encode()


def _kiss(data: bytes, _: Metadata) -> bytes:
    escaped = data.replace(_ESCAPE, _ESCAPE + b"\xdd").replace(_END, _ESCAPE + b"\xdc")
    return _END + _DATA_COMMAND + escaped + _END


FRAME_FORMATS: dict[str, Callable[[bytes, Metadata], bytes]] = {
    "hex": _hex,
    "raw": lambda data, _: data,
    "jsonl": _json_line,
    "kiss": _kiss,
}
MARK_FAILURES = ("hex", "jsonl")
_OTHER_NAMES = {"bin": "raw", "ts": "raw", "json": "jsonl", "ndjson": "jsonl", "kss": "kiss"}


def frame_format(name: str | None, path: str) -> str:
    """The format of that name, else the one that the path's extension names, else hex."""
    typed = str(name or Path(path).suffix[1:]).lower()
    if (found := _OTHER_NAMES.get(typed, typed)) in FRAME_FORMATS:
        return found
    if name:
        raise ValueError(unknown("frame format", str(name), FRAME_FORMATS))
    return "hex"
