"""What a SigMF recording's metadata says about its samples.

The sigmf package does not serve here. It holds a compressed archive in memory, takes the `._`
members of macOS for samples, refuses 1.0 as a count, and is in neither Debian 12 nor conda-forge.
"""

import json
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from .symbol_file import SymbolFormat, sigmf_format

MAX_METADATA_BYTES = 1 << 26


@dataclass(frozen=True)
class Metadata:
    format: SymbolFormat
    sample_rate: float | None
    dataset: str | None  # the samples' file, if it has a name of its own
    headers: tuple[tuple[int, int], ...]  # before which sample, and how many bytes
    trailing_bytes: int


def _field(owner: Any, key: str, kind: Any, default: Any = None) -> Any:
    if not isinstance(owner, dict):
        raise ValueError(f"{owner!r:.40} is not an object that could hold {key}")
    if (value := owner.get(key)) is None:
        return default
    wrong_number = isinstance(value, int | float) and not 0 <= value < 1e100
    if kind is int and isinstance(value, float) and value.is_integer():
        value = int(value)  # JSON has one kind of number, and some programs write 1 as 1.0
    if wrong_number or not isinstance(value, kind):
        raise ValueError(f"{key} cannot be {value!r:.40}")
    return value


def _read(document: Any) -> Metadata:
    facts = _field(document, "global", dict, {})
    datatype = _field(facts, "core:datatype", str, "")
    if not (stored := sigmf_format(datatype.lower())):
        raise ValueError(f"core:datatype is {datatype!r:.40}, not a type such as cf32_le")
    if (channels := _field(facts, "core:num_channels", int, 1)) != 1:
        raise ValueError(f"core:num_channels is {channels}; only one channel can be read")
    dataset = _field(facts, "core:dataset", str)
    if dataset and PurePath(dataset).name != dataset:
        raise ValueError(f"core:dataset is {dataset!r:.40}, not the name of a file beside it")
    offset = _field(facts, "core:offset", int, 0)
    headers = sorted(
        (max(_field(capture, "core:sample_start", int, 0) - offset, 0), size)
        for capture in _field(document, "captures", list, [])
        if (size := _field(capture, "core:header_bytes", int, 0))
    )
    rate = _field(facts, "core:sample_rate", int | float)
    trailing = _field(facts, "core:trailing_bytes", int, 0)
    return Metadata(stored, rate or None, dataset, tuple(headers), trailing)


def read_metadata(text: str | bytes, name: str) -> Metadata:
    try:
        return _read(json.loads(text))
    except json.JSONDecodeError as error:
        raise ValueError(f"{name}:{error.lineno}: this is not JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name}: {error}") from None
