"""Real satellite passes, from Daniel Estévez's satellite-recordings."""

import json

import numpy as np
import pytest

import fec_study
from fec_study import blocks
from fec_study.cli import main
from flowgraph import payloads, receive
from support import EXAMPLES

PASSES = [
    ("trisat", "ccsds-concatenated:convention=nasa-dsn"),
    ("ks_1q", "ccsds-concatenated"),
    ("by701", "ccsds-concatenated:differential=true,basis=conventional,frame_bytes=114"),
    ("by701", str(EXAMPLES / "links/by70-1.yaml")),
    ("astrocast_9k6", "ccsds-reed-solomon:interleave=5"),
]


@pytest.mark.parametrize(("name", "link"), PASSES)
def test_every_frame_and_no_other(shared, capsys, target, name, link):
    folder = shared(f"recordings/{name}")
    expected = (folder / "frames.hex").read_text().split()
    assert main(["decode", link, str(folder / "symbols.f32")]) == 0
    assert capsys.readouterr().out.split() == expected

    soft = np.fromfile(folder / "symbols.f32", "<f4")
    assert [frame.hex() for frame in payloads(receive(soft, blocks.receiver(link))[0])] == expected
    observed = json.loads((folder / "facts.json").read_text())["observed"]["frames"]
    positions = [frame.position for frame in fec_study.link(link).decode(soft) if frame.ok]
    assert positions == [frame["symbol"] for frame in observed]
