"""Reads and writes the octal polynomials of convolutional and turbo codes."""

import re
from collections.abc import Iterable

from ..formats.options import Option, as_integer, items
from ..formats.warning import warn

# Well-known polynomials, as the integers that Python makes of them without the 0o.
_TYPED_AS_DECIMAL = {133, 135, 145, 147, 163, 165, 171, 175, 247, 371, 557, 561, 663, 711, 753}


def octal_option(name: str, default: str | None, help: str) -> Option:
    """Its value is one polynomial."""
    return Option(name, _read_one, default, help, spell="{:o}".format)


def octal_list_option(name: str, default: str | None, help: str) -> Option:
    return Option(name, _read_list, default, help, spell=octal_text)


def _read_list(value: object) -> tuple[int, ...]:
    """Text is octal. Integers are taken as they are, with a warning for the usual mix-ups."""
    listed = items(value)
    if not listed:
        raise ValueError("must not be empty")
    if all(isinstance(item, str) for item in listed):
        texts = [str(item).strip().lower().removeprefix("0o") for item in listed]
        if all(re.fullmatch("[0-7]+", text) for text in texts):
            return tuple(int(text, 8) for text in texts)
        raise ValueError(f"must be octal, as in 171+133{_from_gr_fec(texts)}")
    numbers = [int(item, 8) if isinstance(item, str) else as_integer(item) for item in listed]
    if min(numbers) < 0:
        raise ValueError(f"must be positive{_from_gr_fec(numbers)}")
    as_octal = ", ".join(f"0o{number}" for number in numbers)
    if max(numbers) >> 15 and re.fullmatch("[o0-7, ]+", as_octal):
        raise ValueError(f"these are decimal, and too long; in octal they are written {as_octal}")
    if _TYPED_AS_DECIMAL.issuperset(numbers):
        warn(f"the polynomials {numbers} are decimal; the standards' octal ones are {as_octal}")
    elif sorted(numbers) == [79, 109]:
        warn(f"the polynomials {numbers} look like gr-fec's{_from_gr_fec(numbers)}")
    return tuple(numbers)


def octal_text(polynomials: Iterable[int]) -> str:
    return "+".join(f"{taps:o}" for taps in polynomials)


def _read_one(value: object) -> int:
    if len(listed := _read_list(value)) > 1:
        raise ValueError("must be one polynomial")
    return listed[0]


def _from_gr_fec(polys: list[int] | list[str]) -> str:
    """gr-fec writes polynomials bit-reversed and in decimal, with a minus sign for inversion."""
    if not all(re.fullmatch(r"-?\d{1,3}", str(poly)) for poly in polys):
        return ""
    numbers = [int(poly) for poly in polys]
    length = max(abs(number).bit_length() for number in numbers)
    octal = "+".join(f"{int(f'{abs(number):0{length}b}'[::-1], 2):o}" for number in numbers)
    inverted = "+".join(str(i) for i, number in enumerate(numbers) if number < 0)
    invert = f",invert={inverted}" if inverted else ""
    return f"; gr-fec's {numbers} is polynomials={octal}{invert}"
