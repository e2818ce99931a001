"""Compiles every example with grcc, and runs it as a user would."""

import time

import pytest

from support import EXAMPLES, ROOT
from support.companion import in_background, python

CODED = ["ccsds", "convolutional", "ldpc", "reed_solomon", "scrambler", "stock_fec"]
RETURN_THEIR_DATA = [*(f"{name}_loopback" for name in CODED), "ofdm_ldpc"]
PASSES = {
    "by701": ["satellite_bpsk.py"],
    "trisat": ["satellite_fsk.py"],
    "astrocast_9k6": ["satellite_fsk.py", "--baud=9600", "--link=ccsds-reed-solomon:interleave=5"],
}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder, names = tmp_path_factory.mktemp("examples"), EXAMPLES.glob("*.grc")
    python(folder, "-m", "fec_study", "companion", "--compile", *(path.stem for path in names))
    return folder


@pytest.fixture
def folder(compiled):
    for path in compiled.glob("*.bin"):
        path.unlink()
    return compiled


@pytest.fixture
def content(folder, rng):
    (folder / "sent.bin").write_bytes(data := rng.bytes(20_001))
    return data


def test_every_example_is_tested_and_named_in_the_manual():
    tests = "".join(
        (ROOT / f"tests/{name}.py").read_text()
        for name in ("examples/test_examples", "blocks/test_radio")
    )
    manual = (ROOT / "docs/examples.md").read_text()
    for name in (path.stem for path in EXAMPLES.glob("*.grc")):
        assert name in RETURN_THEIR_DATA or name in tests
        assert f"`{name}`" in manual


@pytest.mark.parametrize("name", RETURN_THEIR_DATA)
def test_the_data_comes_back(folder, name):
    python(folder, f"{name}.py")
    sent = (folder / "sent.bin").read_bytes()
    assert len(set(sent)) == 256
    assert (folder / "received.bin").read_bytes() == sent


def test_too_much_noise_shows(folder):
    assert not python(folder, "ldpc_loopback.py", "--ebn0=0").startswith("0 of")


def test_the_sdr_loopback_moves_a_file_or_says_that_it_did_not(folder, content):
    weak = python(folder, "sdr_loopback.py", "--sent=sent.bin", "--ebn0=1", succeeds=False)
    assert "received.bin is not written" in weak
    assert not (folder / "received.bin").exists()
    python(folder, "sdr_loopback.py", "--sent=sent.bin")
    assert (folder / "received.bin").read_bytes() == content


def test_a_zeromq_receiver_may_start_late(folder, content):
    words = ["zeromq_transmitter.py", "--sent=sent.bin", "--address=tcp://127.0.0.1:*"]
    with in_background(folder, *words) as transmitter:
        address = next(line for line in transmitter.stdout if "Sending on" in line).split()[-1]
        time.sleep(0.3)
        python(folder, "zeromq_receiver.py", f"--address={address}")
    assert (folder / "received.bin").read_bytes() == content


@pytest.mark.parametrize("name", PASSES)
def test_satellite_audio_gives_every_listed_frame(folder, shared, name):
    recording = shared(f"recordings/{name}")
    python(folder, *PASSES[name], f"--wav={recording}/audio.wav", "--frames=frames.hex")
    found = (folder / "frames.hex").read_text().split()
    listed = (recording / "frames.hex").read_text().split()
    assert [frame for frame in found if frame in listed] == listed
    if name == "by701":  # its other frames have the same header
        assert {frame[:4] for frame in found} == {"c0b8"}
        assert len(set(found)) >= 25


LIVE = """
import time
from PyQt5 import Qt
import live_demo

application = Qt.QApplication([])
graph = live_demo.live_demo()
graph.start()
slider = graph.findChild(Qt.QDoubleSpinBox)

def show(ebn0, wanted):
    slider.setValue(ebn0)
    for _ in range(3000):
        application.processEvents()
        labels = [label.text() for label in graph.findChildren(Qt.QLabel)]
        if wanted(dict(zip(labels, labels[1:]))):
            return
        time.sleep(0.01)
    raise SystemExit(f"at {ebn0} dB: {labels}")

def errors(panel, when):
    return float(panel[when].strip("%-") or "nan")

BEFORE, AFTER = "Bit errors before decoding", "Frame errors after decoding"
try:
    show(4, lambda p: p["Receiver"] == "Locked" and 6 < errors(p, BEFORE) < 8.5)
    show(9, lambda p: errors(p, BEFORE) < 1 and errors(p, AFTER) == 0)
    show(1, lambda p: errors(p, AFTER) > 10)
finally:
    graph.stop()
    graph.wait()
"""


def test_the_live_demonstration_follows_its_slider(folder):
    python(folder, "-c", LIVE)
