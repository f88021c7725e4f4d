"""A polyphase filter on lanes: a row of multipliers for each output lane, and a table of taps by phase.

Unrolled, a stage that raises the rate by 160 has 160 lanes of constant products, most of them idle. Here only
the samples of one output beat are computed at a time, so the multipliers grow with the lanes and not with the
terms of the fraction.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from ...errors import DesignError
from ...spec.ports import ROUNDING
from ...structure import Round, Up
from ..arith.graph import Builder, Graph, Term
from ..arith.products import Coding, codings, product, tile_count
from ..beats import Beat
from ..block import Block, BlockRequest, Word
from ..cost import lanes as prices
from ..cost.fabric import Fabric
from ..cost.memory import Rom, plan_rom
from ..fixedpoint.formats import Format
from ..fixedpoint.rounding import GUARD_BITS
from ..fixedpoint.sequences import phase_table
from ..fixedpoint.steps import FractionalStage, Roundings
from ..pipeline.widths import cheapest_roundings
from ..polyphase.assemble import exact_format, is_polyphase, stage_of

_OPERAND_TIME = 3  # clocks through the line, the window and each lane's choice from that
_MOST_MULTIPLIERS = 4096


@dataclass(frozen=True, kw_only=True)
class Resampler(Block):
    """Gives a beat in each clock in which its line holds the newest sample that the beat needs.

    Row k of `tables[q]` has the taps of output lane q in beat k, newest sample first, as the `fields` that
    `graph` takes behind each sample. A tap that is zero in every phase has no fields. The sum loses `drop`
    bits by `mode`. The graph stands once for each lane and channel, and the channels share the tables.
    """

    style: ClassVar[str] = "resampler"
    fixed_latency: ClassVar[bool] = True
    has_lanes: ClassVar[bool] = True

    stage: FractionalStage
    fields: tuple[tuple[int, ...], ...]
    tables: tuple[Rom, ...]
    graph: Graph
    drop: int
    mode: str

    @property
    def beat_rate(self) -> Fraction:
        return self.rate * self.takes.samples / self.gives.samples

    @property
    def window(self) -> int:
        """The input samples that one output beat reads."""
        return _window(self.stage, len(self.fields), self.gives.samples)

    def options(self) -> dict[str, Any]:
        return {"samples": [self.takes.samples, self.gives.samples]}


def resampler_beats(request: BlockRequest, incoming: Beat) -> Iterator[tuple[Beat, Beat]]:
    """The input and output beats worth trying, narrowest first. None unless the steps raise the rate."""
    if not _raises_rate(request):
        return
    channels, (least_in, least_out) = request.spec.channels, _fewest_samples(request)
    port = Beat.of(request.spec.output_port).samples
    outputs = {least_out, *(count for count in range(least_out, port + 1) if port % count == 0)}
    inputs = [incoming.samples] if incoming.samples >= least_in and incoming.stride == 1 else [least_in]
    for samples in sorted(outputs):
        for taken in dict.fromkeys([*inputs, least_in]):
            yield Beat(taken, channels), Beat(samples, channels)


def plan_resampler(request: BlockRequest, takes: Beat, gives: Beat) -> Resampler | None:
    """None if it cannot be quiet enough."""
    roundings = cheapest_roundings(request, {request.exit: "odd"}, {request.exit: gives.lanes})
    return None if roundings is None else build_resampler(request, roundings, takes.samples, gives.samples)


def build_resampler(request: BlockRequest, roundings: Roundings, taken: int, given: int) -> Resampler:
    """For beats of `taken` and of `given` samples."""
    rounding = roundings.get(request.exit, Round(request.spec.output_bits - 1 + GUARD_BITS, "odd"))
    if not _raises_rate(request) or set(roundings) - {request.exit} or rounding.mode not in ("odd", "floor"):
        raise DesignError("a resampler on lanes has one filter behind an `Up`, and rounds only its sums")
    if any(count < least for count, least in zip((taken, given), _fewest_samples(request))):
        raise DesignError("a resampler needs enough lanes for the clock")
    stage, channels = stage_of(request.steps), request.spec.channels
    phases = phase_table(stage.fir, stage.up)
    if max(phases.shape[1] * given, taken) * channels > _MOST_MULTIPLIERS:
        raise DesignError(f"a resampler would need more than {_MOST_MULTIPLIERS} multipliers")

    exact = result = exact_format(stage, request.input).within(request.exit.peak)
    if (request.last or roundings) and rounding.fraction < exact.fraction:
        result = exact.rounded(rounding.fraction, rounding.mode)
    drop, fabric = exact.fraction - result.fraction, request.fabric
    columns = [list(column) for column in phases.T]
    coded, graph = _multipliers(
        columns, request.input, result.bits + drop, fabric.shared_by(given * channels)
    )
    used = (
        graph.resources + prices.resampler_lane(len(columns), request.input.bits, result.bits, fabric)
    ) * (given * channels)
    window = _window(stage, len(columns), given)
    used += prices.resampler_line(window, taken, request.input.bits, fabric) * channels
    used += prices.resampler_control(stage.up, given, graph.latency, fabric)
    tables = []
    for lane in range(given):
        beats = range(stage.up // math.gcd(stage.up, given))
        rows = [phases[(beat * given + lane) * stage.down % stage.up] for beat in beats]
        tables.append(_table(rows, coded, fabric.after(used)))
        used += tables[-1].resources + fabric.logic(ffs=tables[-1].width)

    common = request.common(roundings)
    common.update(periods=(stage.up, stage.down), input_period=stage.up, output_period=stage.down)
    return Resampler(
        **common,
        takes=Beat(taken, channels),
        gives=Beat(given, channels),
        output=result,
        nodes=(Word(request.exit.label, result.bits, result.fraction, request.steps[-1].stage),),
        resources=used,
        latency=_OPERAND_TIME + graph.latency + 1,
        gap=1,
        word_clocks=-(-taken * stage.up // (given * stage.down)),
        clear_clocks=1,
        stage=stage,
        fields=tuple(coding.widths if coding else () for coding in coded),
        tables=tuple(tables),
        graph=graph,
        drop=drop,
        mode=rounding.mode,
    )


def _raises_rate(request: BlockRequest) -> bool:
    first = request.steps[0].stage
    return is_polyphase(request.steps) and isinstance(first, Up) and first.factor > 1


def _fewest_samples(request: BlockRequest) -> list[int]:
    """In an input beat and in an output beat."""
    clocks = request.clocks * request.spec.channels
    return [math.ceil((1 - ROUNDING) / (clocks * point.period)) for point in (request.entry, request.exit)]


def _window(stage: FractionalStage, taps: int, lanes: int) -> int:
    return taps + -(-(lanes - 1) * stage.down // stage.up)


def _multipliers(
    columns: list[list[int]], sample: Format, bits: int, fabric: Fabric
) -> tuple[list[Coding | None], Graph]:
    """The cheapest row of multipliers: in logic, in DSP blocks, or with the blocks on the widest taps."""
    options = [codings((0, *taps), fabric, sample.bits) if any(taps) else [] for taps in columns]
    widest_first = sorted(range(len(columns)), key=lambda index: -max(map(abs, columns[index])))
    most = int(min(len(columns), fabric.most_dsps / tile_count(sample.bits, fabric)))

    def with_dsps(count: int) -> tuple[list[Coding | None], Graph]:
        in_dsps = set(widest_first[:count])
        coded = [own[-1 if index in in_dsps else 0] if own else None for index, own in enumerate(options)]
        builder = Builder(fabric, fabric.adders_per_clock(bits))
        terms: list[Term] = []
        for coding in filter(None, coded):
            terms += product(builder, builder.input(sample.low, sample.high), coding)
        return coded, builder.finish([builder.positive(builder.total(terms, bits))], open_end=True)

    return min(map(with_dsps, sorted({0, most // 2, most})), key=lambda row: fabric.price(row[1].resources))


def _table(rows: list[Any], coded: list[Coding | None], fabric: Fabric) -> Rom:
    words, width = [0] * len(rows), 0
    for index, coding in enumerate(coded):
        if coding:
            words = [word | (coding.encode(int(row[index])) or 0) << width for word, row in zip(words, rows)]
            width += sum(coding.widths)
    return plan_rom(words, width, fabric)
