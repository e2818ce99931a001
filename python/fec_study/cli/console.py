"""Writes what is only for people to watch. A reader that has left must not cost a file."""

import os
from typing import TextIO
from weakref import WeakSet

failed_streams = WeakSet[TextIO]()


def show(text: str, stream: TextIO) -> OSError | None:
    """Returns the error, if there is one. The stream then discards all that follows."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Or Python would fail again as it closes the stream.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        failed_streams.add(stream)
        return error
    return None
