"""Links: codes and scramblers chained with framing."""

from collections.abc import Mapping
from pathlib import Path

from .. import catalogue
from ..catalogue.link_description import LinkDescription
from .chain import Link
from .receiver import Frame, Receiver

__all__ = ["Frame", "Link", "Receiver", "link"]


def link(name: catalogue.Spec | Link, /, **options: object) -> Link:
    """A built-in link by its name and options or by a string that holds both, or a link file.

    >>> link("ccsds-concatenated", rate="3/4", interleave=5).frame_bytes
    1115
    """
    if isinstance(name, Link):
        catalogue.refuse_options(repr(name), options)
        return name
    return Link(describe(name, options))


def describe(spec: catalogue.Spec, options: Mapping[str, object]) -> LinkDescription:
    if not catalogue.is_file(spec):
        return catalogue.look_up("link", catalogue.LINKS, spec, options)
    from ..catalogue.link_file import read_link_file  # YAML loads only when it is used

    path, typed = catalogue.split_file(spec)
    return read_link_file(Path(path), {**typed, **options})
