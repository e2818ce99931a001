"""The channel blocks and the soft demapper, whose noise can be set while they run."""

from typing import Any

from gnuradio import gr

from .. import catalogue
from ..channels.models import Channel, the_one_given
from ..channels.modulation import is_exact
from ..codes.base import Code
from ..links import Link, link
from ..links.constellations import Constellation, constellation_of
from ..options.readers import choice, integer, number, read_option
from .extension import _blocks


class _Settable:
    """Each setter takes effect from the next buffer on."""

    _channel: Channel

    def set_ebn0(self, ebn0_db: float) -> None:
        self._set("ebn0_db", ebn0_db)

    def set_esn0(self, esn0_db: float) -> None:
        self._set("esn0_db", esn0_db)

    def set_probability(self, probability: float) -> None:
        self._set("probability", probability)

    def _set(self: Any, axis: str, level: float) -> None:
        if self._channel.binary:
            self._set_model(self._channel.hit_model(axis, level))
        else:
            self._set_n0(self._channel.n0(axis, level))


class _Gaussian(_blocks.GaussianChannelBlock, _Settable): ...  # type: ignore[misc]


class _Binary(_blocks.BinaryChannelBlock, _Settable): ...  # type: ignore[misc]


class _Demapper(_blocks.DemapperBlock, _Settable): ...  # type: ignore[misc]


def _rate(rate: object) -> float:
    if (kind := catalogue.kind_of(rate)) in ("code", "link"):
        rate = (catalogue.code if kind == "code" else link)(str(rate))
    typed = rate.rate if isinstance(rate, Code | Link) else rate
    return float(read_option("rate", number(1e-6, 1), typed))


def _points(constellation: Any, input: str) -> Constellation:
    items = read_option("input", choice("input", ("complex", "float"), "").read, input)
    points = constellation_of(constellation)
    return points.as_real() if items == "float" else points.as_complex()


def channel(
    model: str = "awgn",
    *,
    ebn0_db: float | None = None,
    esn0_db: float | None = None,
    probability: float | None = None,
    rate: object = 1,
    constellation: Any = "bpsk",
    input: str = "complex",
    seed: int = 0,
    **options: object,
) -> gr.block:
    """A channel, with the methods `set_ebn0`, `set_esn0` and `set_probability`.

    "awgn" and "rayleigh" take the symbols of `constellation`, as "complex" or "float" items. Their
    optional second output is each item's gain. "bsc" and "gilbert-elliott" flip bits, and "bec"
    turns bits into -1, 1 and the erasure 0. `rate` is a number, a code or a link, or its string.
    """
    made = Channel.make(model, _points(constellation, input), _rate(rate), **options)
    level = the_one_given(ebn0_db=ebn0_db, esn0_db=esn0_db, probability=probability)
    key = read_option("seed", integer(0, 2**63), seed)
    block: _Settable
    if made.binary:
        block = _Binary(made.hit_model(*level), made.erases, key)
    else:
        dimensions = min(made.constellation.dimensions, 2)
        items = made.constellation.dimensions // dimensions
        block = _Gaussian(dimensions, made.coherence * items, key, made.n0(*level))
    block._channel = made
    return block


def demapper(
    constellation: Any,
    *,
    ebn0_db: float | None = None,
    esn0_db: float | None = None,
    rate: object = 1,
    input: str = "complex",
    demapper: str = "exact",
) -> gr.block:
    """Symbols in, log P(1)/P(0) for each bit out, high bit first. See `fec_study.demap`.

    An optional second input takes each item's gain. It has the methods `set_ebn0` and `set_esn0`.
    """
    made = Channel.make("awgn", _points(constellation, input), _rate(rate))
    n0 = made.n0(*the_one_given(ebn0_db=ebn0_db, esn0_db=esn0_db))
    block = _Demapper(made.constellation.kernel(), is_exact(demapper), n0)
    block._channel = made
    return block
