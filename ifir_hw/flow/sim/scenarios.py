"""What the bench plays on a core, and for how long."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...model import Model
from ...plan import Plan
from ...plan.beats import Beat
from ...plan.core.due import causes
from ...plan.core.streams import clocks_per_beat
from ..runs import NEVER, PACE_FRACTION, Run, Scenario, Script, Words
from ..stimulus import Signals
from ..timing import beat_clocks, fill_samples, patience, rate_period, word_clocks

MOST_WORDS = 2**24  # of one run, which is held in memory
_FEWEST_BEATS = 3


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How long the scenarios may be."""

    clocks: int  # for each scenario, unless it needs fewer
    fill_clocks: int  # for the noise and the worst case, if filling every delay line takes more than that
    bus_words: int  # the start of each signal that also goes through cocotbext-axi, which is slow

    def divided(self, factor: int) -> "Effort":
        return Effort(
            clocks=self.clocks // factor, fill_clocks=self.fill_clocks // factor, bus_words=self.bus_words
        )


def make_script(plan: Plan, effort: Effort) -> Script:
    """Every scenario, with the model's words."""
    spec, signals, model = plan.spec, Signals(plan), Model(plan)
    channels, rate, lanes = spec.channels, spec.rate, spec.input_port.lanes
    beat = Beat.of(spec.input_port).samples
    # Many lanes take a simulator as long as many clocks, so each word is counted as a clock at least.
    fill, clocks, busy = fill_samples(plan), effort.clocks, word_clocks(plan)
    growth = math.ceil(rate.ratio)
    pace = min(clocks_per_beat(spec), patience(plan))  # a core that is idle does not change by waiting

    def frames(wanted: float, each: float = busy, *, fills: bool = False) -> int:
        """As many as are affordable. The last is one that makes an output due, or ends that one's beat."""
        count = max(min(wanted, clocks / (each * channels)), _FEWEST_BEATS * beat)
        if fills:
            count = max(count, min(1.1 * fill, effort.fill_clocks / (each * channels)))
        count = int(max(1, min(count, MOST_WORDS / (channels * growth))))
        if count * rate.up > rate.down:
            count = rate.inputs(rate.outputs(count))
        return -(-count // beat) * beat

    def run(words: Words, **how: Any) -> Run:
        """Of the whole beats in `words`."""
        model.reset()
        words = words[: len(words) - len(words) % lanes]
        expected = model.process(words)
        expected = expected[: len(expected) - len(expected) % spec.output_port.lanes]
        return Run(words=words, expected=expected, **how)

    def both(words: Words, **how: Any) -> tuple[Run, ...]:
        """By cocotbext-axi, and by the player if that was not the whole of it."""
        head = max(1, min(effort.bus_words // growth, clocks // busy // 4) // channels) * channels * beat
        by_bus = run(words[:head], by_bus=True, **how)
        return (by_bus,) if len(words) <= head else (by_bus, run(words, **how))

    def noise(count: int, *, ragged: bool = False) -> Words:
        """If `ragged`, it stops between two channels, where a beat does."""
        return signals.noise(count)[: count * channels - channels // 2 // lanes * lanes * ragged]

    def lasting(words: int) -> int:
        """About the clocks that so many input words take."""
        return words * beat_clocks(plan) // lanes

    def stalls() -> tuple[Run, ...]:
        count = frames(1.2 * fill + 300 * beat, 3 * busy)
        longest = 2 ** min(24, (16 * beat_clocks(plan)).bit_length()) - 1
        return (
            both(noise(count), stall=3)[0],
            run(noise(count, ragged=True), stall=3),
            run(noise(count), stall=longest, block_after=count * channels * 2 // 3 // lanes),
        )

    def resets() -> tuple[Run, ...]:
        """Cut short while clearing, at the first words, and in full flow with junk in every delay line."""
        count, brief = frames(1.2 * fill + 40 * beat, 4 * busy), frames(min(fill, 40) * beat, 40 * busy)
        junk, ready = noise(count), plan.clear_clocks
        flowing = [ready + lasting(brief * channels) // 2 + late for late in (0, 1, 2, 5, 11)]
        runs = [run(junk), *(run(junk[: 8 * channels * beat], cut=cut) for cut in (0, ready // 2, ready + 2))]
        runs += [run(noise(brief), cut=cut, stall=3 * (cut % 2)) for cut in flowing]
        runs += [run(noise(brief), by_bus=True, cut=flowing[0]), run(noise(brief), by_bus=True)]
        return (*runs, run(junk, cut=ready + lasting(len(junk)) * 3 // 4, stall=3), run(noise(count)))

    def paced() -> tuple[Run, ...]:
        count = frames(max(fill, 4 * rate_period(plan)) + 500 * beat, max(1, pace / lanes) / 2)
        words = noise(count, ragged=True)
        made_due = causes(plan.stages, spec, len(words) // lanes)
        return (run(words, pace=math.ceil(pace * 2**PACE_FRACTION), causes=made_due),)

    makers: dict[str, Callable[[], tuple[Run, ...]]] = {
        "impulse": lambda: both(signals.impulse(frames(fill + 16))),
        "step": lambda: both(signals.step(frames(2 * fill + 16))),
        "noise": lambda: both(noise(frames(2 * fill + 1000 * beat, fills=True))),
        "tones": lambda: both(signals.tones(frames(fill + 200))),
        "worst case": lambda: both(signals.worst_case(frames(40 * fill, busy / 2, fills=True))),
        "stalls": stalls,
        "reset": resets,
        "pace": paced,
    }
    scenarios = tuple(Scenario(name, make()) for name, make in makers.items())
    runs = [run for scenario in scenarios for run in scenario.runs]
    return Script(
        scenarios=scenarios,
        input_port=spec.input_port,
        output_port=spec.output_port,
        latency=plan.latency,
        clear_clocks=plan.clear_clocks,
        patience=patience(plan),
        clocks=sum(
            plan.clear_clocks + len(run.words) * max(busy, (run.pace >> PACE_FRACTION) // lanes)
            for run in runs
            if run.cut == NEVER
        ),
    )
