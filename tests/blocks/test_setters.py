"""Every method that Companion may call on a running block, from two threads at once."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fec_study import blocks
from gnuradio import blocks as stock
from gnuradio import gr
from support.flowgraph import running, wait_until


def call_while_items_flow(call, items):
    wanted = items() + 300_000

    def keep_calling():
        wait_until(lambda: (call(), items() > wanted)[1])

    with ThreadPoolExecutor(2) as pool:
        for done in [pool.submit(keep_calling) for _ in range(2)]:
            done.result()


def fresh_level(probe):
    """What the probe holds once the buffers before it have been emptied."""
    wanted = probe.nitems_read(0) + 1_000_000
    wait_until(lambda: probe.nitems_read(0) > wanted)
    return probe.level()


@pytest.mark.parametrize("model", ["awgn", "rayleigh"])
def test_the_noise_of_a_channel_and_a_demapper(model):
    noisy = blocks.channel(model, esn0_db=0, input="float")
    soft = blocks.demapper("bpsk", esn0_db=0, input="float")
    graph, power = gr.top_block(), stock.probe_signal_f()
    graph.connect(stock.null_source(4), noisy, soft, stock.rms_ff(1e-4), power)

    def change():
        for block in (noisy, soft):
            block.set_ebn0(3)
            block.set_esn0(10)

    with running(graph):
        call_while_items_flow(change, lambda: power.nitems_read(0))
        assert fresh_level(power) ** 2 == pytest.approx(80, rel=0.1)


def test_the_error_rate_of_a_binary_channel_and_its_tester():
    noisy, tester = blocks.channel("bsc", probability=0), blocks.ber_tester("prbs15")
    graph = gr.top_block()
    graph.connect(blocks.prbs_source("prbs15"), noisy, tester)

    def change():
        noisy.set_esn0(6)
        noisy.set_probability(0.01)
        tester.reset()
        counts = tester.counts()
        assert counts.errors <= counts.bits

    with running(graph):
        call_while_items_flow(change, lambda: tester.nitems_read(0))
        wait_until(lambda: tester.counts().bits > 2_000_000)
    assert tester.ber() == pytest.approx(0.01, rel=0.1)


def test_the_carrier_offset_of_a_demodulator():
    graph, sink, receiver = gr.top_block(), stock.null_sink(8), blocks.demodulator()
    shift = stock.rotator_cc(2 * np.pi * 0.02 / 2)
    graph.connect(blocks.prbs_source("prbs15"), blocks.modulator(), shift, receiver, sink)
    with running(graph):
        call_while_items_flow(receiver.carrier_offset, lambda: sink.nitems_read(0))
    assert receiver.carrier_offset() == pytest.approx(0.02, abs=0.002)
