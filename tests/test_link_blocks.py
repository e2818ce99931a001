import numpy as np
import pmt
import pytest

import fec_study
from fec_study import blocks
from flowgraph import (
    listen,
    live_input,
    messages,
    payloads,
    pdus,
    post,
    receive,
    sink_for,
    source,
    wait_until,
)
from gnuradio import digital, gr
from support import EXAMPLES, awgn, bpsk

LINKS = ["ccsds-concatenated:rate=3/4", "ccsds-reed-solomon", "wifi-ldpc-link:n=648"]


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("spec", LINKS)
def test_transmitter_sends_what_encode_gives_and_reports_misfits(rng, spec, packed):
    link = fec_study.link(spec)
    frames = [rng.bytes(link.frame_bytes) for _ in range(41)]
    graph, transmitter = gr.top_block(), blocks.transmitter(spec, packed=packed)
    sink = sink_for(transmitter)
    graph.connect(transmitter, sink)
    (failed,) = listen(graph, transmitter, "failed")
    post(transmitter, [frames[0], b"short", pmt.PMT_T, *frames[1:]])
    graph.run()
    bits = link.encode(frames)
    assert np.array_equal(sink.data(), np.packbits(bits) if packed else bits)
    assert payloads(failed) == [b"short", b""]


@pytest.mark.parametrize("most_items", [50, 100_000])
@pytest.mark.parametrize("spec", LINKS)
def test_receiver_gives_what_decode_gives(rng, spec, most_items):
    link = fec_study.link(spec)
    soft = awgn(rng, link.encode([rng.bytes(link.frame_bytes) for _ in range(60)]), 8, link.rate)
    soft[len(soft) // 120 * 61 :][:400] *= rng.choice([-3, 3], 400)
    soft = -np.concatenate([rng.normal(size=333), soft])
    expected = link.decode(soft)
    out, failed, status = receive(soft, blocks.receiver(link), most_items)
    for store, ok in ((out, True), (failed, False)):
        assert [
            (vector.tobytes(), meta["ok"], meta["position"]) for meta, vector in pdus(store)
        ] == [(frame.data, ok, frame.position) for frame in expected if frame.ok == ok]
    counts = pmt.to_python(messages(status)[-1])
    assert (counts["frames_ok"], counts["frames_failed"]) == (59, 1)


def test_every_input_format(rng):
    link = fec_study.link("ccsds-concatenated")
    frames = [rng.bytes(223) for _ in range(3)]
    bits = link.encode(frames)
    soft = awgn(rng, bits, 5, link.rate)
    for options, items, spacing in [
        ({"input": "int8"}, np.round(25 * soft).astype(np.int8), 4144),
        ({"input": "complex"}, soft + 1j, 4144),
        ({"input": "complex", "modulation": "qpsk"}, soft[::2] + 1j * soft[1::2], 2072),
        ({"input": "hard"}, bits, 4144),
        ({"input": "hard", "packed": True}, np.packbits(bits), 518),
    ]:
        out, _, _ = receive(items, blocks.receiver(link, **options))
        assert payloads(out) == frames
        assert [meta["position"] for meta, _ in pdus(out)] == [0, spacing, 2 * spacing]


@pytest.mark.parametrize("spec", LINKS)
def test_one_frame_then_silence_comes_out_once(rng, spec):
    link = fec_study.link(spec)
    frames = [rng.bytes(link.frame_bytes) for _ in range(3)]
    graph, transmitter, receiver = gr.top_block(), blocks.transmitter(link), blocks.receiver(link)
    graph.connect(transmitter, digital.chunks_to_symbols_bf([-1, 1]), receiver)
    out, failed = listen(graph, receiver, "out", "failed")
    graph.start()
    try:
        for count, frame in enumerate(frames, 1):
            post(transmitter, [frame], then_end=False)
            wait_until(lambda count=count: out.num_messages() == count)
    finally:
        post(transmitter, [])
        graph.wait()
    assert (payloads(out), payloads(failed)) == (frames, [])


def test_status_tells_of_lock_on_a_live_input(rng):
    link = fec_study.link("ccsds-reed-solomon")
    graph, receiver = gr.top_block(), blocks.receiver(link)
    (status,) = listen(graph, receiver, "status")
    with live_input(graph, receiver) as write:
        write(bpsk(link.encode(rng.bytes(3 * 223))))
        wait_until(lambda: any(pmt.to_python(m)["locked"] for m in messages(status)))
        write(rng.normal(size=10_000))
        wait_until(lambda: not pmt.to_python(messages(status)[-1])["locked"])


def test_a_flowgraph_can_run_again(rng):
    link = fec_study.link("ccsds-concatenated")
    frames = [rng.bytes(223) for _ in range(2)]
    graph, symbols, receiver = (
        gr.top_block(),
        source(bpsk(link.encode(frames))),
        blocks.receiver(link),
    )
    graph.connect(symbols, receiver)
    (out,) = listen(graph, receiver, "out")
    for _ in range(3):
        symbols.rewind()
        graph.run()
    assert payloads(out) == frames * 3


def test_ten_thousand_queued_packets_arrive_with_their_counters(rng):
    link, packets = EXAMPLES / "links/file-ldpc.yaml", [rng.bytes(i % 118) for i in range(10_000)]
    graph, transmitter = gr.top_block(), blocks.transmitter(link)
    receiver = blocks.receiver(link, input="hard")
    graph.connect(transmitter, receiver)
    (out,) = listen(graph, receiver, "out")
    post(transmitter, packets)
    graph.run()
    assert [(meta["counter"], data.tobytes()) for meta, data in pdus(out)] == list(
        enumerate(packets)
    )
