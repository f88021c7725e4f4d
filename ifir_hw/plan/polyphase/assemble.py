"""A polyphase block: the shortest words that are quiet enough, and the cheapest schedule that keeps up."""

from collections.abc import Sequence

from ...errors import DesignError
from ...structure import Down, Fir, Round, Up
from ..block import BlockRequest, Word
from ..fixedpoint.formats import Format, weighted_sum
from ..fixedpoint.noise import fewest_fraction_bits
from ..fixedpoint.rounding import GUARD_BITS
from ..fixedpoint.sequences import phase_table
from ..fixedpoint.steps import FractionalStage, Point, Roundings, Step
from .block import Polyphase, RamLine
from .datapath import Demand, cheapest_datapath

_SHAPES = ([Up, Fir, Down], [Up, Fir], [Fir, Down], [Fir])
_CLEAR_MARGIN = 8  # clocks for zeros to pass the registers in front of the line


def is_polyphase(steps: Sequence[Step]) -> bool:
    """Whether `steps` are one `Fir`, with or without an `Up` in front and a `Down` behind."""
    return [type(step.stage) for step in steps] in _SHAPES


def plan_polyphase(request: BlockRequest) -> Polyphase | None:
    """None if it cannot be quiet enough. Raises `DesignError` if it cannot keep up."""
    roundings = _choose_roundings(request)
    return None if roundings is None else build_polyphase(request, roundings)


def _choose_roundings(request: BlockRequest) -> dict[Point, Round] | None:
    """The coarsest input that leaves half the allowance to the sum, and then the coarsest sum."""
    entry, exit, shift = request.entry, request.exit, stage_of(request.steps).fir.shift
    roundings: dict[Point, Round] = {}

    def round_coarsest(point: Point, fractions: range, mode: str, allowance: float) -> None:
        for fraction in fractions:
            if request.variance(roundings | {point: Round(fraction, mode)}) <= allowance:
                roundings[point] = Round(fraction, mode)
                return

    fewest = fewest_fraction_bits(entry, "odd", request.spec)
    fractions = range(min(fewest, request.resolution.fraction), request.input.fraction)
    round_coarsest(entry, fractions, "odd", request.allowance / (1 if request.last else 2))
    exact = (roundings[entry].fraction if roundings else request.input.fraction) + shift
    if request.last:
        final = request.output_rounding()
        if not final or final.fraction < exit.coarsest:
            final = Round(max(request.spec.output_bits - 1 + GUARD_BITS, exit.coarsest), "odd")
        roundings |= {exit: final} if final.fraction < exact else {}
    else:
        round_coarsest(
            exit, range(fewest_fraction_bits(exit, "even", request.spec), exact), "even", request.allowance
        )
    return roundings if request.variance(roundings) <= request.allowance else None


def build_polyphase(request: BlockRequest, roundings: Roundings) -> Polyphase:
    """The cheapest block with these roundings. Raises `DesignError` if there is none."""
    if not is_polyphase(request.steps) or set(roundings) - {request.entry, request.exit}:
        raise DesignError("a polyphase block has one filter, and rounds only its input and its sums")
    up, fir, down = stage = stage_of(request.steps)
    sample, _ = _rounded(request.input, roundings.get(request.entry), ("odd",))
    exact = exact_format(stage, sample).within(request.exit.peak)
    result, mode = _rounded(exact, roundings.get(request.exit), ("even", "odd"))
    channels = request.spec.channels
    demand = Demand(
        stage=stage,
        sample=sample,
        result=result,
        drop=exact.fraction - result.fraction,
        mode=mode,
        clocks=_round_clocks(request, up, down),
        channels=channels,
        buffers=request.ram_registers(sample.bits),
    )
    if not (best := cheapest_datapath(demand, request.fabric)):
        raise DesignError("the clock is too slow for a polyphase filter that moves one word at a time")
    schedule, line = best.schedule, best.line
    rounds = 1 + (-(-up // down) - 1) * channels  # the last channel's word sets off the later phases of all
    common = request.common(roundings)
    common.update(periods=(up, down), input_period=up, output_period=down)
    return Polyphase(
        **common,
        output=result,
        nodes=(Word(request.exit.label, result.bits, result.fraction, request.steps[-1].stage),),
        resources=best.resources,
        latency=schedule.round_clocks + line.latency + best.accumulation.graph.latency,
        gap=schedule.round_clocks,
        word_clocks=schedule.round_clocks * rounds,
        clear_clocks=line.ram.depth if isinstance(line, RamLine) else line.taps * channels + _CLEAR_MARGIN,
        taps=fir.taps,
        shift=fir.shift,
        sample=sample,
        schedule=schedule,
        line=line,
        table=best.table,
        accumulation=best.accumulation,
    )


def stage_of(steps: Sequence[Step]) -> FractionalStage:
    """Its filter has a spacing of 1, and no power of two that all its taps share."""
    first, last = steps[0].stage, steps[-1].stage
    step = steps[isinstance(first, Up)]
    assert isinstance(step.stage, Fir)
    taps, shift = step.reduced
    spread = phase_table(Fir(taps, shift, step.stage.spacing), 1)[0]
    up, down = first.factor if isinstance(first, Up) else 1, last.factor if isinstance(last, Down) else 1
    return FractionalStage(up, Fir(tuple(spread), shift), down)


def exact_format(stage: FractionalStage, sample: Format) -> Format:
    """The range of the sums of all its phases."""
    phases = phase_table(stage.fir, stage.up)
    gains = zip((phases * (phases > 0)).sum(axis=1), (phases * (phases < 0)).sum(axis=1))
    ranges = [weighted_sum([(sample, positive), (sample, negative)], 0) for positive, negative in gains]
    low, high = min(each.low for each in ranges), max(each.high for each in ranges)
    return Format(low, high, sample.fraction + stage.fir.shift)


def _rounded(word: Format, rounding: Round | None, modes: tuple[str, ...]) -> tuple[Format, str]:
    if not rounding or rounding.fraction >= word.fraction:
        return word, "floor"
    if rounding.mode not in modes:
        raise DesignError("a polyphase block rounds its input to odd, and its sums to even or to odd")
    return word.rounded(rounding.fraction, rounding.mode), rounding.mode


def _round_clocks(request: BlockRequest, up: int, down: int) -> int:
    """What is left for each output word, once each round that only takes a word has had its clock."""
    return int(request.clocks * request.exit.period - max(0, down / up - 1) + 1e-9)
