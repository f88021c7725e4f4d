"""How long a core takes, as the benches, the self-test and the serial link need to know it."""

import math

from ..plan import Plan
from ..plan.beats import Beat
from ..plan.core.streams import clocks_per_beat
from ..plan.lanes.gearbox import Gearbox
from ..structure import Down, leaves, span


def rate_period(plan: Plan) -> int:
    """Input samples after which every stage is at the same phase again, and a beat begins."""
    falls = math.prod(stage.factor for stage in leaves(plan.stages) if isinstance(stage, Down))
    return math.lcm(falls, Beat.of(plan.spec.input_port).samples)


def fill_samples(plan: Plan) -> int:
    """Input samples after which every delay line is full."""
    return span(plan.stages) // plan.spec.interpolate + rate_period(plan) + 1


def beat_clocks(plan: Plan) -> int:
    """About the most clocks that an input beat takes on average, when nothing holds the core back."""
    spec = plan.spec
    words = float(spec.input_port.lanes)
    clocks = max(1, words * spec.rate.ratio / spec.output_port.lanes)
    for link, block in zip(plan.links, plan.blocks):
        pacing = max((part.gap for part in link if isinstance(part, Gearbox)), default=1)
        clocks += words / block.takes.lanes * max(block.word_clocks, pacing)
        words *= block.rate
    return math.ceil(min(clocks_per_beat(spec), clocks))


def word_clocks(plan: Plan) -> int:
    """The same for an input word, and at least 1."""
    return -(-beat_clocks(plan) // plan.spec.input_port.lanes)


def patience(plan: Plan) -> int:
    """Clocks with no beat in or out, after which a core that has cleared has nothing more to give."""
    return 4 * (plan.latency + beat_clocks(plan)) + 64
