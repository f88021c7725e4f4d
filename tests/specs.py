"""The check of a design against all that its spec promises, by brute force and from the model's output."""

import math
from fractions import Fraction

import numpy as np
from scipy import signal

from ifir_hw.api.saved import dumps, loads
from ifir_hw.design import best_candidate
from ifir_hw.flow.sim.simulate import simulate
from ifir_hw.model import Model
from ifir_hw.structure import Down, impulse_response, leaves, span
from ifir_hw.structure.stages import unrounded
from tests import expected
from tests.structure.brute import run

SLACK = 1e-6  # of a limit, for the rounding of floats
SIGMAS = 5  # a measurement in noise is allowed this many times its own standard deviation


def mean_taps(stages, spec):
    """The impulse response at sample_rate * interpolate, averaged over the input's phases."""
    up, down, stages = spec.interpolate, spec.decimate, unrounded(stages)
    period = math.prod(part.factor for part in leaves(stages) if isinstance(part, Down))
    if period * span(stages) > 3e7:  # too many phases: the shift-invariant part is all that is needed
        return impulse_response(stages)
    taps = np.zeros(span(stages) + 1)
    for n in range(period):
        y = run(stages, np.r_[np.zeros(n), 1])
        at = np.arange(len(y)) * down - n * up
        inside = (at >= 0) & (at < len(taps))
        assert not abs(y[~inside]).max(initial=0) > 1e-12, "there is output beyond the span"
        taps[at[inside]] += y[inside] * down / period / up
    return taps


def check_response(spec, stages):
    """By running the integer taps on impulses. Gives the impulse response."""
    taps = mean_taps(stages, spec)
    size = 1 << (16 * len(taps) + 4096).bit_length()
    f, response = np.fft.rfftfreq(size), np.fft.rfft(taps, size)
    passbands, stopbands = expected.bands(spec)
    for band in stopbands:
        gain = abs(response[(band.low <= f) & (f <= band.high)]).max(initial=0)
        assert gain <= band.limit * (1 + SLACK) + 1e-13, "the stopband is too high"
    ceiling = 0
    for band in passbands:
        inside = (max(band.low, 1e-12) <= f) & (f <= band.high)
        at = np.flatnonzero(inside)[:: 1 + inside.sum() // 20000]
        error = abs(abs(response[at]) / band.gain(f[at]) - 1).max(initial=0)
        assert error <= band.limit * (1 + SLACK) + 1e-10, "the passband is off"
        wanted = band.gain(np.r_[np.linspace(band.low, band.high, 241), f[at]])
        top = wanted.max() * (10 ** (1 / 20) if np.ptp(wanted) else 1)
        ceiling = max(ceiling, max(top, expected.level(spec)) * (1 + band.limit))
    assert not passbands or abs(response).max() <= ceiling * (1 + SLACK), "the gain is too high"
    if (given := expected.taps(spec)) is not None and not passbands:
        wanted = np.fft.rfft(given / spec.interpolate, size)
        tolerance = 10 ** (-(spec.tolerance_db or 80) / 20) * abs(wanted).max()
        assert abs(response - wanted).max() <= tolerance * (1 + SLACK), "these are not the given taps"
    if passbands and spec.phase in ("linear", "constant-delay"):
        tones = passband_tones(spec)
        gains = np.exp(-2j * np.pi * np.outer(tones, np.arange(len(taps)))) @ taps
        check_phase(spec, taps, tones, gains, np.full(len(tones), 1e-6))
    return taps


def passband_tones(spec):
    return np.array(
        [b.low + part * (b.high - b.low) for b in expected.bands(spec)[0] for part in (0.11, 0.57, 0.99)]
    )


def check_phase(spec, taps, tones, gains, doubts):
    """Every passband is one delay, and is inverted or turned only if the spec allows it."""
    delay = round(2 * np.average(np.arange(len(taps)), weights=taps**2)) / 2
    assert spec.type != "hilbert" or delay % 1 == 0, "the delay is not whole"
    rest = gains * np.exp(2j * np.pi * tones * delay) / expected.turn(spec)
    turns = (1,) if spec.phase == "linear" or expected.turn(spec) != 1 else (1, -1, 1j, -1j)
    assert any((abs(np.angle(rest / turn)) <= doubts).all() for turn in turns), (
        f"the phase is not {spec.phase}"
    )


def values_of(words, port):
    """Words as they are on a port, as shares of full scale."""
    words = np.asarray(words, float)
    return (
        2 * words - 1 if port.coding == "pdm" else words / 2 ** (port.bits - 1) - (port.coding == "unsigned")
    )


def words_of(values, port, rng):
    """The words nearest to `values`, with a dither that leaves the error white."""
    if port.coding == "pdm":
        return (values > rng.uniform(-1, 1, np.shape(values))).astype(np.int64)
    full = 2 ** (port.bits - 1)
    words = np.clip(np.floor(values * full + rng.random(np.shape(values))), -full, full - 1).astype(np.int64)
    return words + full * (port.coding == "unsigned")


def first_channel(plan, words):
    """The model's output words for channel 0, when every channel gets `words`."""
    return Model(plan).process(np.repeat(words, plan.spec.channels))[:: plan.spec.channels]


def check_tones(plan, taps):
    """The gain, the sign, the phase and the spurs of passband tones, from the model's output words."""
    spec, rng = plan.spec, np.random.default_rng(2)
    up, down, tones = spec.interpolate, spec.decimate, passband_tones(spec)
    amplitude = 0.45 / max(1, abs(np.fft.rfft(taps, 8 * len(taps))).max())
    skipped, count = len(taps) // down + 1, 4096
    # The error of the words on both sides is white, and at most an LSB.
    noise = 2.0 ** (1 - spec.output_bits) + 2.0 ** (1 - spec.input_bits) * math.sqrt(up * (taps**2).sum())
    if 3 * noise > 1 - 2 * amplitude + (spec.overflow == "saturate") * 0.4:
        return  # the output is mostly clipped noise; `check_response` and `check_noise` cover these words
    gains, doubts = [], []
    for tone in tones:
        x = amplitude * np.cos(2 * np.pi * (tone * up * np.arange((skipped + count) * down // up + 2) % 1))
        y = values_of(first_channel(plan, words_of(x, spec.input_port, rng)), spec.output_port)[skipped:][
            :count
        ]
        angles = 2 * np.pi * (tone * down * np.arange(skipped, skipped + count) % 1)
        basis = np.c_[np.cos(angles), -np.sin(angles), np.ones(count)]
        fit = np.linalg.lstsq(basis, y)[0]
        # A narrow filter leaves its noise near the tone, so the doubt comes from the input's noise density.
        density = (
            2.0 ** (1 - spec.output_bits)
            + 2.0 ** (1 - spec.input_bits) * math.sqrt(up / down) * 0.45 / amplitude
        )
        spread = density * math.sqrt(np.linalg.inv(basis.T @ basis + 1e-9 * np.eye(3)).diagonal().max() * 2)
        # Within one cycle of a slow tone, the output's rounding is a staircase, and does not average out.
        cycles = count * min(tone * down % 0.5, -tone * down % 0.5)
        doubt = spread * (SIGMAS if cycles >= 1 else math.sqrt(count))
        window = np.kaiser(count, 14)
        spur = abs(np.fft.rfft((y - basis @ fit) * window, 4 * count)).max() * 2 / window.sum()
        floor = 3 * SIGMAS * density / math.sqrt(count) + 2.0 ** (1 - spec.output_bits) / 2
        assert spur <= 1.02 * expected.spur_limit(spec) * amplitude + floor, f"a spur of the tone at {tone}"
        gains.append(complex(*fit[:2]) / amplitude)
        doubts.append(
            doubt / amplitude + 2.0 ** (1 - spec.output_bits) / amplitude + expected.spur_limit(spec)
        )
    gains, doubts = np.array(gains), np.array(doubts)
    for band, at in zip(expected.bands(spec)[0], np.arange(len(tones)).reshape(-1, 3)):
        wanted = band.gain(tones[at])
        assert (abs(abs(gains[at]) - wanted) <= band.limit * wanted + doubts[at]).all(), (
            "a tone's gain is off"
        )
    if spec.phase in ("linear", "constant-delay"):
        angles = np.where(doubts < abs(gains), np.pi / 2 * doubts / np.maximum(abs(gains), 1e-300), np.pi)
        check_phase(spec, taps, tones, gains, angles + 1e-6)


def exact_words(spec, words, integers, shift):
    """`scipy.signal.upfirdn` in exact arithmetic, rounded once, as signed words."""
    scale = 2 ** (spec.input_bits - 1)
    x = np.round(values_of(words, spec.input_port) * scale)
    # Split into 16 bits at a time, every sum stays exact in a float.
    sums = sum(
        np.round(signal.upfirdn(taps, part, spec.interpolate, spec.decimate)).astype(np.int64).astype(object)
        << i + k
        for i, taps in _pieces_of(integers)
        for k, part in _pieces_of(x)
    )
    exact = [Fraction(total) / Fraction(2) ** (shift + spec.input_bits - spec.output_bits) for total in sums]
    rounding = {
        "even": round,
        "floor": math.floor,
        "half-up": lambda value: math.floor(value + Fraction(1, 2)),
    }
    full, rounded = 2 ** (spec.output_bits - 1), map(rounding[spec.rounding], exact)
    if spec.overflow == "wrap":
        return [(word + full) % (2 * full) - full for word in rounded]
    return [min(max(word, -full), full - 1) for word in rounded]


def _pieces_of(values):
    values = np.array(values).astype(np.int64)
    shifts = range(0, int(abs(values).max()).bit_length() + 1, 16)
    return [(shift, (np.sign(values) * (abs(values) >> shift & 0xFFFF)).astype(float)) for shift in shifts]


def check_exact(plan):
    spec, port = plan.spec, plan.spec.input_port
    rng = np.random.default_rng(3)
    count = 2 * len(spec.taps) // spec.interpolate + 200 * spec.decimate
    words = np.r_[
        rng.integers(port.lowest, port.highest + 1, count), rng.choice([port.lowest, port.highest], count)
    ]
    shift = round(math.log2(max(map(abs, spec.taps)) / abs(expected.taps(spec)).max()))
    got = np.round(values_of(first_channel(plan, words), spec.output_port) * 2 ** (spec.output_bits - 1))
    wanted = exact_words(spec, np.r_[words, words], spec.taps, shift)[: len(got)]
    assert len(got) == -(-len(words) * spec.interpolate // spec.decimate), "words are missing"
    assert got.tolist() == wanted, "the words are not the exact sum, rounded once"


def round_off(plan, frames):
    """The model's error against the unrounded filter, in LSB, for noise at the input.

    Where the output is out of range, the ideal one is saturated or wrapped too, so that every word counts.
    """
    spec, rng, full = plan.spec, np.random.default_rng(1), 2 ** (plan.spec.output_bits - 1)
    words = words_of(rng.normal(0, 0.2, frames), spec.input_port, rng)
    y = values_of(first_channel(plan, words), spec.output_port) * full
    ideal = (
        np.pad(run(unrounded(plan.stages), values_of(words, spec.input_port)), (0, len(y)))[: len(y)] * full
    )
    if spec.overflow == "wrap":
        return (y - ideal + full) % (2 * full) - full
    return y - np.clip(ideal, -full, full - 1)


def check_noise(plan):
    spec = plan.spec
    reach = (span(plan.stages) + spec.decimate) // spec.interpolate + 1
    error = round_off(plan, 20 * reach + 8000 * spec.decimate // spec.interpolate)
    assert error.std() <= 0.5, f"round-off of {error.std():.3f} LSB"
    assert spec.rounding != "even" or abs(error.mean()) <= 0.1, f"offset of {error.mean():.3f} LSB"
    if spec.input_format != "pdm":  # which has no word for silence
        port = spec.input_port
        burst = np.r_[port.lowest, np.full(3 * reach, port.lowest + 2 ** (port.bits - 1))]
        tail = first_channel(plan, burst)[-max(1, spec.interpolate // spec.decimate) :]
        assert not values_of(tail, spec.output_port).any(), "no silence"


def check_spec(spec, folder):
    """Design for `spec` and check every promise. Raises `DesignError` if the spec is refused."""
    candidate = best_candidate(spec)
    plan, spec = candidate.plan, candidate.plan.spec
    taps = check_response(spec, plan.stages)
    if expected.bands(spec)[0]:
        check_tones(plan, taps)
    if spec.taps and not spec.gain_db and not (np.array(spec.taps) % 1).any():
        check_exact(plan)
    check_noise(plan)
    for spare, used in ((spec.spare_dsps, plan.resources.dsps), (spec.spare_rams, plan.resources.brams)):
        assert spare is None or used <= spare, "it takes more blocks than are spare"
    assert loads(dumps(candidate)).plan == plan, "design.json gives another core"
    heavy = max(plan.clear_clocks, plan.latency) * (plan.resources.luts + 1000) > 5e6  # worth compiling
    simulation = simulate(plan, folder, simulator="verilator" if heavy else "icarus", short=True)
    assert simulation.problem is None, simulation.problem
    assert simulation.samples > 0
    return candidate
