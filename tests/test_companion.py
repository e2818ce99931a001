import itertools
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import yaml

from make_grc import block_files
from reference import alist_text
from support import EXAMPLES, ROOT

BLOCKS = {
    (described := yaml.safe_load(path.read_text()))["id"]: described
    for path in sorted((ROOT / "grc").iterdir())
}
PAIRS = [
    ("scrambler", "descrambler"),
    ("convolutional_encoder", "viterbi_decoder"),
    ("reed_solomon_encoder", "reed_solomon_decoder"),
    ("ldpc_encoder", "ldpc_decoder"),
    ("link_transmitter", "link_receiver"),
]
CHANNEL_PAIR = ("channel", "soft_demapper")


def compile_and_run(flowgraph, folder):
    environment = {**os.environ, "GRC_BLOCKS_PATH": str(ROOT / "grc"), "HOME": str(folder)}
    for words in ([shutil.which("grcc"), "-o", folder, flowgraph], [f"{flowgraph.stem}.py"]):
        done = subprocess.run(
            [sys.executable, *words],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stdout + done.stderr


def test_block_files_are_what_the_catalogue_gives():
    generated = block_files()
    assert {path.name: path.read_text() for path in (ROOT / "grc").iterdir()} == generated
    assert set(BLOCKS) == {f"fec_study_{name}" for pair in [*PAIRS, CHANNEL_PAIR] for name in pair}


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.grc")), ids=lambda path: path.stem)
def test_examples_return_their_data(tmp_path, example):
    compile_and_run(example, tmp_path)
    sent = (tmp_path / "sent.bin").read_bytes()
    assert len(set(sent)) == 256
    assert (tmp_path / "received.bin").read_bytes() == sent


class Flowgraph:
    def __init__(self):
        self.blocks, self.connections = [], []

    def add(self, block_id, **parameters):
        name = f"block_{len(self.blocks)}"
        values = {key: str(value) for key, value in parameters.items()}
        states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
        self.blocks.append({"name": name, "id": block_id, "parameters": values, "states": states})
        return name

    def save(self, path):
        parameters = {"id": path.stem, "generate_options": "no_gui", "run_options": "run"}
        content = {
            "options": {"parameters": parameters, "states": {"state": "enabled"}},
            "blocks": self.blocks,
            "connections": self.connections,
            "metadata": {"file_format": 1},
        }
        path.write_text(yaml.dump(content))
        return path


def add_chain(graph, pair, mode, data, output, **parameters):
    """Data, encoder, decoder, file. Streams between the two are hard bits."""
    is_link = pair[0].startswith("link")
    if not is_link:
        parameters["mode"] = mode
    source = graph.add("blocks_vector_source_x", type="byte", vector=list(data), repeat=False)
    sender = graph.add(f"fec_study_{pair[0]}", packed=True, **parameters)
    receiver = graph.add(f"fec_study_{pair[1]}", packed=True, input="hard", **parameters)
    sink = graph.add("blocks_file_sink", type="byte", file=output)
    if mode == "stream":
        chain = [source, sender, receiver, sink]
        graph.connections += [[a, "0", b, "0"] for a, b in itertools.pairwise(chain)]
        return
    cut = graph.add("blocks_stream_to_tagged_stream", type="byte", packet_len=len(data))
    to_pdu = graph.add("pdu_tagged_stream_to_pdu", type="byte")
    from_pdu = graph.add("pdu_pdu_to_tagged_stream", type="byte")
    graph.connections += [
        [source, "0", cut, "0"],
        [cut, "0", to_pdu, "0"],
        [to_pdu, "pdus", sender, "in"],
        [sender, "0", receiver, "0"] if is_link else [sender, "out", receiver, "in"],
        [receiver, "out", from_pdu, "pdus"],
        [from_pdu, "0", sink, "0"],
    ]


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: pair[0])
def test_every_preset_returns_its_data_in_each_mode(tmp_path, rng, pair):
    (tmp_path / "h.alist").write_text(alist_text([[1] * 969]))
    files = {"ldpc": {"ldpc_parity_check": tmp_path / "h.alist"}}
    files["file"] = {"file": EXAMPLES / "links/file-ldpc.yaml"}
    lengths = {"ccsds-concatenated": 223, "ccsds-reed-solomon": 223, "file": 100}
    lengths |= {"ao40": 256, "ao40-short": 128, "aausat-4": 92, "dvb-s": 188}
    graph, expected = Flowgraph(), {}
    for preset in BLOCKS[f"fec_study_{pair[0]}"]["parameters"][0]["options"]:
        for mode in ["pdu"] if pair[0].startswith("link") else ["stream", "pdu"]:
            output, data = (
                tmp_path / f"{preset}.{mode}",
                b"G" + rng.bytes(lengths.get(preset, 121) - 1),
            )
            add_chain(graph, pair, mode, data, output, preset=preset, **files.get(preset, {}))
            expected[output] = data
    compile_and_run(graph.save(tmp_path / "presets.grc"), tmp_path)
    for output, data in expected.items():
        assert output.read_bytes().rstrip(b"\0") == data.rstrip(b"\0"), output.name


def test_every_channel_and_the_demapper_follow_a_variable(tmp_path):
    graph, count = Flowgraph(), 20_000
    level = graph.add("variable", value=-5)
    stock = graph.add("variable_constellation", type="16qam")
    graph.add("snippet", section="main_after_init", code=f"self.set_{level}(0)")

    def add(name, item, *chain, output="float"):
        source = graph.add(
            "blocks_vector_source_x", type=item, vector=f"[1] * {count}", repeat=False
        )
        sink = graph.add("blocks_file_sink", type=output, file=tmp_path / name)
        graph.connections += [
            [a, "0", b, "0"] for a, b in itertools.pairwise([source, *chain, sink])
        ]

    def channel(model, level=level, **parameters):
        return graph.add("fec_study_channel", model=model, level=level, **parameters)

    add("awgn", "float", channel("awgn", input="float"))
    add("bsc", "byte", channel("bsc"), output="byte")
    add("bursts", "byte", channel("gilbert-elliott", gilbert_elliott_burst=2), output="byte")
    add("bec", "byte", channel("bec", 0.25, by="probability"))
    fading, demapper = channel("rayleigh"), graph.add("fec_study_soft_demapper", level=level)
    add("rayleigh", "complex", fading, demapper)
    graph.connections.append([fading, "1", demapper, "1"])
    any_points = {"modulation": "object", "constellation": stock, "level": level}
    add("16qam", "complex", graph.add("fec_study_soft_demapper", **any_points))
    compile_and_run(graph.save(tmp_path / "channels.grc"), tmp_path)

    def read(name, item=np.float32):
        return np.fromfile(tmp_path / name, item)

    assert read("awgn").var() == pytest.approx(0.5, rel=0.05)
    assert read("bsc", np.uint8).mean() == pytest.approx(1 - 0.0786, abs=0.01)
    assert read("bursts", np.uint8).mean() == pytest.approx(1 - 0.0786, abs=0.01)
    assert read("bec").mean() == pytest.approx(0.75, abs=0.02)
    assert read("rayleigh").mean() == pytest.approx(4, rel=0.05)
    assert len(read("16qam")) == 4 * count
