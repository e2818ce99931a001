"""The modems that a link can name, and their options."""

from ...catalogue.entry import Entry
from .base import MAX_SAMPLES_PER_SYMBOL, MIN_SAMPLES_PER_SYMBOL, Modem, hertz, signed_hertz
from .fsk import FSK_MODEMS, FskModem
from .psk import PSK_MODEMS, PskModem

__all__ = [
    "FSK_MODEMS",
    "MAX_SAMPLES_PER_SYMBOL",
    "MIN_SAMPLES_PER_SYMBOL",
    "MODEMS",
    "PSK_MODEMS",
    "FskModem",
    "Modem",
    "PskModem",
    "hertz",
    "signed_hertz",
]

MODEMS: dict[str, Entry[Modem]] = {**FSK_MODEMS, **PSK_MODEMS}
