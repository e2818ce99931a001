"""The standards' LDPC codes."""

from pathlib import Path

from ..codes.base import Code
from ..codes.ldpc import LdpcCode, read_matrix
from ..formats.matrix import BinaryMatrix
from ..formats.options import Option, choice
from .entry import Entry

WIFI_OPTIONS = (
    choice("n", (648, 1296, 1944), "bits in a word", default=1944),
    choice("rate", ("1/2", "2/3", "3/4", "5/6"), "code rate"),
)


def _base_matrix(file: str, title: str) -> list[list[int]]:
    text = Path(__file__).with_name(file).read_text()
    rows = text.split(f"= {title}\n")[1].split("\n\n")[0].splitlines()
    return [[-1 if entry == "." else int(entry) for entry in row.split()] for row in rows]


def wifi_code(name: str, n: str, rate: str) -> LdpcCode:
    shifts = _base_matrix("wifi_ldpc.txt", f"{n} {rate}")
    return LdpcCode(name, BinaryMatrix.from_circulants(shifts, int(n) // 24))


def _any_code(name: str, parity_check: BinaryMatrix) -> Code:
    return LdpcCode(name, parity_check)


ENTRIES: tuple[Entry[Code], ...] = (
    Entry("wifi-ldpc", "the twelve codes of IEEE 802.11n", WIFI_OPTIONS, wifi_code),
    Entry(
        "ldpc",
        "any binary parity-check matrix",
        (Option("parity_check", read_matrix, None, "an alist file or an array", required=True),),
        _any_code,
    ),
)
