"""Links: codes and scramblers chained with framing."""

from pathlib import Path

from .. import catalogue
from .chain import Frame, Link

__all__ = ["Frame", "Link", "link"]


def link(name: catalogue.Spec | Link, /, **options: object) -> Link:
    """A built-in link by its name and options or by a string that holds both, or a link file.

    >>> link("ccsds-concatenated", rate="3/4", interleave=5).frame_bytes
    1115
    """
    if isinstance(name, Link):
        catalogue.refuse_options(repr(name), options)
        return name
    if not catalogue.is_file(name):
        return Link(catalogue.look_up("link", catalogue.LINKS, name, options))
    catalogue.refuse_options(name, options)
    from .link_file import read_link_file  # YAML loads only when it is used

    return Link(read_link_file(Path(name)))
