"""The modulator and the demodulator, against theory and against ideal synchronisation."""

import json
import math

import numpy as np
import pmt
import pytest
from scipy import signal

import fec_study
from fec_study import blocks
from fec_study.blocks.loopback import Tally, run_loopback
from fec_study.blocks.signal_path import SignalPath
from gnuradio import blocks as stock
from gnuradio import gr
from support import bpsk, noise, random_bits, random_frames
from support.flowgraph import listen, payloads, pdus, post, receive, source, tag, through

LINK = fec_study.link("ccsds-concatenated")
LEAD_IN = 16384
IMPAIRED = SignalPath(0.01, 50, 100_000, LEAD_IN, 2)


def output(items, *chain, **options):
    return np.array(through(items, *chain, **options).data(), np.complex64)


def points(bits, modulation):
    return bpsk(bits) + 0j if modulation == "bpsk" else bpsk(bits).view(np.complex64) / 2**0.5


def loopback(rng, frames, esn0_db, path):
    tally, ebn0_db = Tally(), esn0_db - 10 * math.log10(2 * LINK.rate)
    seed = int(rng.integers(1 << 30))
    run_loopback(LINK, random_frames(rng, LINK, frames), ebn0_db, seed, tally, "qpsk", path)
    return tally


@pytest.mark.parametrize(("modulation", "packed"), [("bpsk", 0), ("qpsk", 0), ("qpsk", 1)])
def test_the_modulator_sends_root_raised_cosine_pulses(rng, modulation, packed):
    bits, block = random_bits(rng, 800), blocks.modulator(modulation, packed=packed)
    samples, sent = output(np.packbits(bits) if packed else bits, block), points(bits, modulation)
    frequency = abs(np.fft.fftfreq(4096, 1 / 2))
    response = np.cos(np.pi / 2 * np.clip((frequency - 0.325) / 0.35, 0, 1)) * 2**0.5
    matched = np.fft.ifft(np.fft.fft(samples, 4096) * response)
    assert abs(matched[16::2][: len(sent)] - sent).max() < 0.02


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_bytes_at_the_modulators_port_of_bits_get_a_warning(rng, modulation, capfd):
    items = rng.integers(0, 256, 401)
    samples = output(items, blocks.modulator(modulation))
    assert np.array_equal(samples, output(items & 1, blocks.modulator(modulation)))
    assert "".join(capfd.readouterr()).count("packed=True") == 1


@pytest.mark.parametrize(("modulation", "packed"), [("bpsk", 0), ("qpsk", 0), ("qpsk", 1)])
def test_each_burst_has_all_its_pulses_between_its_tags(rng, modulation, packed):
    def modulator():
        return blocks.modulator(modulation, samples_per_symbol=5, packed=packed)

    bursts = [rng.integers(0, 256 if packed else 2, count) for count in (41, 1, 300)]
    places = [(0, "tx_sob"), (40, "tx_eob"), (41, "tx_eob"), (41, "tx_sob")]
    tags = [tag(*place) for place in [*places, (42, "tx_sob"), (341, "tx_eob")]]
    sink = through(np.concatenate(bursts), modulator(), tags=tags, max_items=35)
    alone = [output(burst, modulator()) for burst in bursts]
    assert np.allclose(sink.data(), np.concatenate(alone), atol=1e-6)
    ends = np.cumsum([len(samples) for samples in alone])
    found = [(one.offset, str(one.key)) for one in sink.tags()]
    assert found[::2] == [(start, "tx_sob") for start in (0, *ends[:-1])]
    assert found[1::2] == [(end - 1, "tx_eob") for end in ends]


def send_timed(times, *chain):
    """Sends a frame for each time. Gives the output, and the refusals."""
    graph, sink = gr.top_block(), stock.vector_sink_c()
    graph.connect(*chain, sink)
    (failed,) = listen(graph, chain[0], "failed")
    frame = pmt.init_u8vector(LINK.frame_bytes, [7] * LINK.frame_bytes)
    metadata = [pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), time) for time in times]
    post(chain[0], [pmt.cons(one, frame) for one in metadata])
    graph.run()
    return sink, [found["error"] for found, _ in pdus(failed)]


def tags_named(sink, key):
    return [(one.offset, pmt.to_python(one.value)) for one in sink.tags() if str(one.key) == key]


@pytest.mark.parametrize(("modulation", "packed"), [("bpsk", 0), ("qpsk", 0), ("qpsk", 1)])
def test_a_bursts_first_sample_has_its_length_and_its_time(modulation, packed):
    date = pmt.from_uint64(1_800_000_000), pmt.from_double(1e-9)
    times = [pmt.make_tuple(*date), pmt.cons(*date), pmt.to_pmt((3, 1.25)), pmt.to_pmt(7.5)]
    sink, _ = send_timed(
        times,
        blocks.transmitter(LINK, burst_tags=True, lead_in=101, packed=packed),
        blocks.modulator(modulation, samples_per_symbol=3, packed=packed),
    )
    starts = [offset for offset, _ in tags_named(sink, "tx_sob")]
    lengths = np.diff([*starts, len(sink.data())])
    assert tags_named(sink, "burst_len") == [*zip(starts, lengths, strict=True)]
    expected = [(1_800_000_000, 1e-9)] * 2 + [(4, 0.25), (7, 0.5)]
    assert tags_named(sink, "tx_time") == [*zip(starts, expected, strict=True)]


def test_a_time_passes_without_bursts_and_a_wrong_one_sends_nothing():
    times = [pmt.to_pmt(time) for time in ("noon", 1, -2.5, math.nan, (1, 2, 3), 2)]
    sink, errors = send_timed(times, blocks.transmitter(LINK), blocks.modulator("bpsk"))
    assert tags_named(sink, "tx_time") == [(0, (1, 0)), (2 * 4144, (2, 0))]
    assert [error.split()[1] for error in errors] == ["noon", "-2.5", "nan", "{1"]
    assert len(sink.data()) < 3 * 2 * 4144


def loss_db(rng, modulation, esn0_db, path, count=150_000):
    """What the symbols after the lead-in lack of the channel's signal-to-noise ratio."""
    bits = random_bits(rng, count * (1 if modulation == "bpsk" else 2))
    graph, sink = gr.top_block(), stock.vector_sink_c()
    demodulator = path.connect(graph, source(np.packbits(bits)), modulation, esn0_db, 5)
    graph.connect(demodulator, sink)
    graph.run()
    assert demodulator.carrier_offset() == pytest.approx(path.carrier_offset, abs=1e-4)
    sent, received = points(bits, modulation)[LEAD_IN:], np.array(sink.data())
    received = received[abs(signal.correlate(received, sent, "valid")).argmax() :][: len(sent)]
    gain = np.vdot(sent, received) / len(sent)
    return esn0_db + 10 * math.log10(np.mean(abs(received / gain - sent) ** 2))


@pytest.mark.parametrize(
    ("modulation", "esn0_db", "path"),
    [
        ("qpsk", 3, IMPAIRED),
        ("qpsk", 1, SignalPath(-0.09, -200, 30_001, 0, 2)),
        ("bpsk", -2, SignalPath(0.05, 50, 5000, 0, 5)),
    ],
)
def test_synchronisation_costs_under_three_tenths_of_a_db(rng, modulation, esn0_db, path):
    loss = loss_db(rng, modulation, esn0_db, path)
    print(f"{modulation} at Es/N0 {esn0_db} dB loses {loss:.2f} dB")
    assert -0.05 < loss < 0.3


def test_no_frame_is_lost_after_the_lead_in(rng):
    for _ in range(3):
        tally = loopback(rng, 100, 3, IMPAIRED)
        assert (tally.frames_ok, tally.frames_failed, tally.frames_wrong) == (100, 0, 0)


@pytest.mark.parametrize("frames", [300, pytest.param(3000, marks=pytest.mark.slow)])
def test_three_tenths_of_a_db_more_beat_ideal_synchronisation(rng, frames):
    ideal, real = loopback(rng, frames, 0.8, None), loopback(rng, frames, 1.1, IMPAIRED)
    print(f"of {frames} frames: {ideal.frames_ok} when ideal, {real.frames_ok} at 0.3 dB more")
    assert 0.1 * frames < ideal.frames_ok < real.frames_ok


@pytest.mark.slow
def test_a_hundred_starts_lose_no_frame(rng):
    for _ in range(100):
        path = SignalPath(rng.choice([-0.01, 0.01]), 50, int(rng.integers(200_000)), LEAD_IN, 2)
        assert loopback(rng, 20, 3, path).frames_ok == 20, path


def test_the_search_does_not_depend_on_buffers(rng):
    samples = output(random_bits(rng, 60_000), blocks.modulator())
    samples *= np.exp(0.1j * np.arange(len(samples)))
    small, large = (output(samples, blocks.demodulator()._search, max_items=n) for n in (99, 9999))
    assert len(small) == len(samples)
    assert np.array_equal(small, large)


@pytest.mark.parametrize("upset", ["nan", "silence", "constant", "louder", "softer", "retuned"])
def test_the_demodulator_comes_back_after_an_upset(rng, upset):
    frames = random_frames(rng, LINK, 60)
    samples = output(LINK.encode(frames), blocks.modulator())
    samples += 0.3 * noise(rng, 2 * len(samples)).view(np.complex64)
    after = samples[20 * 2 * 2072 :]
    if upset in ("louder", "softer", "retuned"):
        after *= {"louder": 1e3, "softer": 1e-3}.get(upset) or np.exp(0.1j * np.arange(len(after)))
    else:
        after[:4000] = {"nan": np.tile([np.nan, np.inf], 2000), "silence": 0, "constant": 9}[upset]
    receiver = blocks.receiver(LINK, input="complex", modulation="qpsk")
    found = payloads(receive(output(samples, blocks.demodulator()), receiver)[0])
    assert set(frames[1:19] + frames[22:]) <= set(found) <= set(frames)


@pytest.mark.parametrize(("modulation", "width"), [("qpsk", 1), ("bpsk", 30)])
def test_clicks_cost_no_frame(rng, modulation, width):
    frames = random_frames(rng, LINK, 30)
    samples = output(LINK.encode(frames), blocks.modulator(modulation))
    samples += 0.4 * noise(rng, 2 * len(samples)).view(np.complex64)
    samples[np.arange(len(samples)) % 5003 < width] = 1000
    receiver = blocks.receiver(LINK, input="complex", modulation=modulation)
    found = payloads(receive(output(samples, blocks.demodulator(modulation)), receiver)[0])
    assert found[-29:] == frames[1:]


@pytest.mark.parametrize(("limit", "offset"), [(0.5, 0.1), (0.01, -0.2), (0.5, 0), (0.5, 1e-4)])
def test_an_overdriven_receiver_still_finds_the_carrier(rng, limit, offset):
    frames = random_frames(rng, LINK, 20)
    samples = output(LINK.encode(frames), blocks.modulator())
    samples *= np.exp(1j * offset * np.arange(len(samples)))
    clipped = np.clip(samples.view(np.float32) + 0.3 * noise(rng, 2 * len(samples)), -limit, limit)
    symbols = output(clipped.view(np.complex64), blocks.demodulator())
    receiver = blocks.receiver(LINK, input="complex", modulation="qpsk")
    assert payloads(receive(symbols, receiver)[0])[-18:] == frames[2:]


def test_a_slow_signal_in_a_wide_recording(rng):
    bits = random_bits(rng, 3000)
    samples = output(bits, blocks.modulator("bpsk", samples_per_symbol=208))
    samples *= np.exp(1e-3j * np.arange(len(samples)))
    block = blocks.demodulator("bpsk", samples_per_symbol=208, search_symbols=512)
    decided = np.sign(output(samples, block).real)
    assert abs(signal.correlate(decided, bpsk(bits[1000:]), "valid")).max() == pytest.approx(2000)


def test_the_loopback_counts_the_last_frame_and_no_idle_sequence(run):
    def counts(*words):
        report = json.loads(run("loopback", *words, "--ebn0=20", "--json")[1])
        return report["frames_ok"], report["frames_wrong"]

    assert [counts("ax25-g3ruh", "--frames=1", "--seed", seed) for seed in range(12)] == [
        (1, 0)
    ] * 12
    assert counts("dvb-s", "--frames=5", "--lead-in=30000") == (5, 0)


def test_the_loopback_command_takes_the_impairments(run):
    def frames_ok(*more):
        words = ["ccsds-concatenated", "--modulation=qpsk", "--ebn0=4", "--frames=20", "--json"]
        return json.loads(run("loopback", *words, *more)[1])["frames_ok"]

    assert frames_ok("--carrier-offset", "-0.05", "--clock-ppm=50", "--noise-before=9999") == 20
    assert frames_ok("--carrier-offset=0.2") == 0
    assert frames_ok("--clock-ppm=9000") < 5


def test_wrong_settings_are_explained():
    for make, options, cause in [
        (blocks.modulator, {"modulation": "8psk"}, "choose from qpsk, bpsk"),
        (blocks.modulator, {"samples_per_symbol": 2.5}, "whole number"),
        (blocks.demodulator, {"samples_per_symbol": 1}, "from 2 to 1024"),
        (blocks.demodulator, {"max_offset": 0.2}, "with QPSK, at most 0.12"),
    ]:
        with pytest.raises(ValueError, match=cause):
            make(**options)


@pytest.mark.parametrize(("sent", "told"), [("qpsk", "bpsk"), ("bpsk", "qpsk")])
def test_the_receiver_learns_the_modulation_from_the_demodulator(rng, sent, told):
    frames, graph = random_frames(rng, LINK, 3), gr.top_block()
    transmitter = blocks.transmitter(LINK, lead_in=2 * LEAD_IN)
    receiver = blocks.receiver(LINK, input="complex", modulation=told)
    graph.connect(transmitter, blocks.modulator(sent), blocks.demodulator(sent), receiver)
    (out,) = listen(graph, receiver, "out")
    post(transmitter, frames)
    graph.run()
    assert payloads(out) == frames


def test_the_modulation_may_change_in_mid_stream(rng):
    frames, graph = random_frames(rng, LINK, 2), gr.top_block()
    first, second = (bpsk(LINK.encode(frame)) for frame in frames)
    change = tag(len(first), "modulation")
    change.value = pmt.intern("qpsk")
    receiver = blocks.receiver(LINK, input="complex")
    graph.connect(source(np.append(first, second.view(np.complex64)), [change]), receiver)
    (out,) = listen(graph, receiver, "out")
    graph.run()
    found = [(meta["position"], data.tobytes()) for meta, data in pdus(out)]
    assert found == list(zip([0, len(first)], frames, strict=True))
