"""What the pictures share."""

from typing import Any

from ...simulation.figures import COLOURS

BLUE, RED, GREEN = COLOURS[:3]
FAINT = "0.85"


def add_lines(panel: Any, segments: Any, **style: Any) -> None:
    from matplotlib.collections import LineCollection

    panel.add_collection(LineCollection(segments, **style))
