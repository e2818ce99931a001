import pickle
from fractions import Fraction

import numpy as np
import pytest

import fec_study
from reference import all_words, convolve, exact_viterbi
from support import assert_same_on_every_target, awgn, bpsk, hex_bits, outcome, random_bits, spoil

TERMINATIONS = ["terminated", "tail-biting", "truncated", "streaming"]
CODES = [
    "convolutional:polynomials=5+7",
    "convolutional:polynomials=13+17+15,invert=0+2",
    "convolutional:polynomials=23+35,puncture=1110",
    "convolutional:polynomials=53+67+71+75",
    "convolutional:polynomials=100+171",  # systematic, so it does not tap both ends
    "convolutional:polynomials=171+133+165,puncture=1101111",
    "convolutional:polynomials=247+371,puncture=" + "1101" * 20 + "111",
    "convolutional:polynomials=561+753",
    "convolutional:polynomials=463+535+733+745,invert=1",
    "ccsds-conv:rate=1/2",
    "ccsds-conv:rate=7/8",
    "wifi-conv:rate=3/4",
]


@pytest.mark.parametrize(
    ("name", "termination", "expected"),
    [
        ("dvb-conv", "truncated", "035d49c24ff2686b"),
        ("wifi-conv", "truncated", "03ae86c18ff19497"),
        ("ccsds-conv", "streaming", "56081c971aa73d3e"),
        ("nasa-dsn-conv", "truncated", "a9042c6b255b3e3d"),
        ("dvb-conv", "terminated", "035d49c24ff2686b177"),
        ("dvb-conv", "tail-biting", "142d49c24ff2686b"),
    ],
)
def test_encoder_matches_other_software(name, termination, expected):
    word = fec_study.code(name, termination=termination).encode(hex_bits("1ACFFC1D"))
    assert word.tolist() == hex_bits(expected).tolist()


def test_textbook_word():
    word = fec_study.code("convolutional", polynomials=["5", "7"]).encode([1, 0, 1, 0, 1, 1])
    assert "".join(map(str, word)) == "1101000100101011"


@pytest.mark.parametrize(
    ("name", "rate", "first", "second"),
    [
        *[
            (name, *pattern)
            for name in ("ccsds-conv", "dvb-conv")
            for pattern in [
                ("2/3", "10", "11"),
                ("3/4", "101", "110"),
                ("5/6", "10101", "11010"),
                ("7/8", "1000101", "1111010"),
            ]
        ],
        ("wifi-conv", "2/3", "11", "10"),
        ("wifi-conv", "3/4", "110", "101"),
        ("wifi-conv", "5/6", "11010", "10101"),
        ("nasa-dsn-conv", "7/8", "1111010", "1000101"),
    ],
)
def test_presets_puncture_as_the_standards_print_it(rng, name, rate, first, second):
    data = random_bits(rng, 210)
    mother = "dvb-conv" if name in ("ccsds-conv", "dvb-conv") else "wifi-conv"
    whole = fec_study.code(mother).encode(data)
    sent = np.resize(np.array([list(first), list(second)]).T.ravel() == "1", len(whole))
    code = fec_study.code(name, rate=rate)
    assert code.rate == Fraction(rate)
    assert code.encode(data).tolist() == whole[sent].tolist()


@pytest.mark.parametrize("termination", TERMINATIONS)
@pytest.mark.parametrize("spec", CODES)
def test_encodes_by_convolution_and_decodes_every_length(rng, spec, termination):
    code = fec_study.code(spec, termination=termination)
    decoder = code.decoder()
    for length in (16, 21, 64, 203, 2400, 5001):
        data = random_bits(rng, length)
        word = code.encode(data)
        assert word.tolist() == convolve(code, data).tolist()
        for result in (decoder.decode(bpsk(word)), decoder.decode_hard(word)):
            assert result.codeword.tolist() == word.tolist()
            assert result.data.tolist() == data.tolist()
            assert (result.ok, result.corrected) == (True, 0)


@pytest.mark.parametrize("termination", TERMINATIONS)
@pytest.mark.parametrize("spec", CODES)
def test_every_target_and_layout_gives_the_same_bits(rng, spec, termination):
    code = fec_study.code(spec, termination=termination)
    for shape in [(67, 43), (3, 700), (1, 40_003)]:
        soft = spoil(rng, awgn(rng, code.encode(random_bits(rng, *shape)), 0, code.rate))
        assert_same_on_every_target(lambda soft=soft: outcome(code.decoder().decode(soft)))
        alone = code.decoder().decode(soft[-1])
        assert alone.data.tolist() == code.decoder().decode(soft).data[-1].tolist()


@pytest.mark.parametrize("length", [8, 16, 24])
def test_short_tail_biting_frames_are_right_without_noise(rng, length):
    code = fec_study.code("dvb-conv", termination="tail-biting")
    data = random_bits(rng, 500, length)
    assert np.array_equal(code.decoder().decode(bpsk(code.encode(data))).data, data)


@pytest.mark.parametrize("termination", ["terminated", "tail-biting", "truncated"])
def test_short_frames_are_as_good_as_brute_force(rng, termination):
    code = fec_study.code("dvb-conv", termination=termination, k=12)
    messages = all_words(12)
    book = bpsk([convolve(code, message) for message in messages])
    sent = rng.integers(0, len(book), 6000)
    soft = awgn(rng, book[sent] > 0, 2, code.rate)
    fewest = np.count_nonzero((soft @ book.T).argmax(1) != sent)
    ours = np.count_nonzero((code.decoder().decode(soft).data != messages[sent]).any(1))
    assert fewest > 100
    assert ours < 1.06 * fewest


@pytest.mark.parametrize(
    ("spec", "ebn0"),
    [
        ("ccsds-conv:rate=1/2", 2.5),
        ("ccsds-conv:rate=2/3", 3.0),
        ("ccsds-conv:rate=3/4", 3.5),
        ("ccsds-conv:rate=5/6", 4.0),
        ("ccsds-conv:rate=7/8", 4.5),
        ("convolutional:polynomials=5+7", 4.0),
        ("convolutional:polynomials=171+133+165", 2.0),
        ("convolutional:polynomials=463+535+733+745", 1.0),
    ],
)
def test_beats_exact_viterbi_that_has_a_tenth_of_a_decibel_less(spec, ebn0):
    code = fec_study.code(spec)
    data = random_bits(np.random.default_rng(1), 100, 5000)
    word = code.encode(data)
    soft, noisier = (
        awgn(np.random.default_rng(2), word, db, code.rate) for db in (ebn0, ebn0 - 0.1)
    )
    exact = np.count_nonzero(exact_viterbi(code, noisier, 5000) != data)
    assert exact > 250
    for scale in (1e-30, 0.02, 1, 100, 1e30):
        assert (
            np.count_nonzero(code.decoder().decode(soft * np.float32(scale)).data != data) < exact
        )


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_double_precision_beyond_the_range_of_single(rng, scale):
    code, data = fec_study.code("ccsds-conv"), random_bits(rng, 2, 500)
    soft = awgn(rng, code.encode(data), 6, code.rate).astype(np.float64) * scale
    assert np.array_equal(code.decoder().decode(soft).data, data)


def test_spikes_and_erasures_leave_the_other_values_soft(rng):
    code, data = fec_study.code("ccsds-conv"), random_bits(rng, 100_000)
    word = code.encode(data)
    soft = awgn(rng, word, 4.5, code.rate)
    soft[5::50] = bpsk(word[5::50]) * np.inf
    soft[7::50] = bpsk(word[7::50]) * 1e9
    soft[11::50] = np.nan
    soft[30::50] *= 1e-9
    # Hard decisions would leave a few hundred errors.
    assert np.count_nonzero(code.decoder().decode(soft).data != data) < 20


def test_corrected_counts_errors_but_not_erasures(rng):
    code, data = fec_study.code("ccsds-conv", rate="3/4"), random_bits(rng, 900)
    word = code.encode(data)
    word[[50, 400, 800]] ^= 1
    erasures = np.isin(np.arange(len(word)), [400, 600])
    result = code.decoder().decode_hard(word, erasures)
    assert result.data.tolist() == data.tolist()
    assert result.corrected == 2
    assert not code.decoder().detects_failure


def test_sizes():
    free, fixed = fec_study.code("ccsds-conv"), fec_study.code("ccsds-conv:k=80")
    assert (free.n, free.k, free.rate) == (None, None, Fraction(1, 2))
    assert (fixed.n, fixed.k, fixed.rate) == (172, 80, Fraction(80, 172))
    assert free.decoder().decode(np.ones((2, 3, 172))).data.shape == (2, 3, 80)
    assert free.decoder().decode(np.ones((0, 172))).data.shape == (0, 80)
    assert free.decoder().decode(np.ones(12)).data.shape == (0,)
    with pytest.raises(ValueError, match="no word of 173 bits; the nearest have 172 and 174"):
        free.decoder().decode(np.ones(173))
    with pytest.raises(ValueError, match="n=172, but got 174"):
        fixed.decoder().decode(np.ones(174))


def test_a_pattern_that_skips_whole_steps_needs_k(rng):
    spec, data = "convolutional:puncture=111100", random_bits(rng, 30)
    soft = bpsk(fec_study.code(spec).encode(data))
    with pytest.raises(ValueError, match="give the option k"):
        fec_study.code(spec).decoder().decode(soft)
    assert fec_study.code(spec, k=30).decoder().decode(soft).data.tolist() == data.tolist()


@pytest.mark.parametrize(
    "polynomials", ["171+133", ["171", "133"], (0o171, 0o133), "0o171, 0o133", np.array([121, 91])]
)
def test_ways_to_write_polynomials(polynomials):
    code = fec_study.code("convolutional", polynomials=polynomials)
    assert code.polynomials == (0o171, 0o133)
    assert fec_study.code(code.name).polynomials == code.polynomials
    assert pickle.loads(pickle.dumps(code)).polynomials == code.polynomials


@pytest.mark.parametrize(
    ("polynomials", "hint"), [([171, 133], "0o171, 0o133"), ([109, 79], r"polynomials=133\+171")]
)
def test_likely_mix_ups_get_a_warning(polynomials, hint):
    with pytest.warns(UserWarning, match=hint):
        fec_study.code("convolutional", polynomials=polynomials)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"polynomials": [79, -109]}, r"polynomials=171\+133,invert=1"),
        ({"polynomials": "109+79"}, r"must be octal.*polynomials=133\+171"),
        ({"polynomials": [561, 753]}, "0o561, 0o753"),
        ({"polynomials": "171"}, "2 to 4 polynomials"),
        ({"polynomials": []}, "polynomials"),
        ({"polynomials": "3+1"}, "constraint length 2"),
        ({"polynomials": "1167+1545"}, "constraint length 10"),
        ({"invert": 2}, "outputs are 0 to 1"),
        ({"puncture": "1000"}, "fewer bits"),
        ({"puncture": "12"}, "0s and 1s"),
        ({"termination": "tail-biting", "k": 5}, "at least 6 bits, not 5"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        fec_study.code("convolutional", **options)
