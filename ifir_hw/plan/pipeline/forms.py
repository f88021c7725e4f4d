"""The forms in which a sum of taps can be built: direct, transposed, in slices, or on shared multipliers."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from ...devices import Resources
from ..arith.graph import Builder, Cell, Graph, Term, add_cell, add_range, chain_bits
from ..arith.products import dot, multiples
from ..cost.fabric import Fabric
from ..cost.memory import plan_bank, plan_line
from ..fixedpoint.formats import signed_bits
from .sharing import sharings
from .units import DigitSerial, Direct, Form, Problem, Transposed

_STEADY = 4  # longer than this, a steady operand spares no more registers


@lru_cache(maxsize=1024)
def forms(problem: Problem, fabric: Fabric) -> tuple[Form, ...]:
    found: list[Form | None] = []
    if len(problem.constants) == 1:
        found += [_direct(problem, fabric), _transposed(problem, fabric)]
        if len(problem.taps) > 5 and not (problem.designed and fabric.multipliers == "dsp"):
            found += _slicings(problem, fabric)
    if problem.designed and problem.steady * len(problem.constants) > 1 and len(problem.taps) > 1:
        found += sharings(problem, fabric)
    return tuple(form for form in found if form)


def _computes(graph: Graph) -> bool:
    return graph.cells[graph.outputs[0].cell].op in ("add", "negate")


def _direct(problem: Problem, fabric: Fabric) -> Form:
    builder, steady = Builder(fabric), min(problem.steady, _STEADY)
    words = [builder.input(*problem.ranges[line], steady=steady) for line, _ in problem.taps]
    total = dot(builder, list(zip(words, problem.constants[0])), problem.bits, dsps=problem.designed)
    graph = builder.finish([total], open_end=True)
    unit = Direct(
        graph=graph,
        resources=graph.resources,
        latency=graph.latency + 1,
        pace=min(steady, graph.latency + 1),
        ends_in_logic=_computes(graph),
    )
    return unit, problem.taps


def _transposed(problem: Problem, fabric: Fabric) -> Form | None:
    if len(problem.ranges) > 1 or len(problem.taps) < 3:
        return None
    delays, constants = zip(*sorted(zip((d for _, d in problem.taps), problem.constants[0]), reverse=True))
    builder, steady = Builder(fabric), min(problem.steady, _STEADY)
    word = builder.input(*problem.ranges[0], steady=steady)
    graph = builder.finish(multiples(builder, word, constants, dsps=problem.designed))
    total, *products = graph.outputs
    span, bits = builder.ranges[total.cell], graph.cells[total.cell].bits
    adders: list[Cell] = []
    pieces, used = [], graph.resources
    for term, words in zip(products, (far - near for far, near in pairwise(delays))):
        # The first word of each delay is the register behind the adder that feeds it.
        pieces.append((bits, words - 1))
        used += Resources(ffs=bits) if adders else fabric.logic(ffs=bits)
        cell, shift, sign = add_cell(total._replace(cell=0), term._replace(cell=1), 0)
        spans = (span, builder.ranges[term.cell])
        span = add_range(cell, *(spans[operand.cell] for operand in cell.operands))
        bits = max(1, min(signed_bits(*span), problem.bits - shift))
        adders.append(cell._replace(bits=bits, registered=False))
        used += fabric.adder(chain_bits(adders[-1]), ffs=bits, subtract=cell.operands[1].sign < 0)
        used += Resources(ffs=-bits)
        total = Term(0, shift, sign)
    if total.sign < 0:
        return None
    bank = plan_bank(tuple(pieces), fabric)
    unit = Transposed(
        graph=graph,
        adders=tuple(adders),
        bank=bank,
        shift=total.shift,
        resources=used + bank.resources,
        latency=graph.latency + 1,
        pace=min(steady, graph.latency + 1),
        flush=delays[0] - delays[-1],
    )
    return unit, ((0, delays[-1]),)


def _slicings(problem: Problem, fabric: Fabric) -> Iterator[Form]:
    bits = max(signed_bits(*span) for span in problem.ranges)
    narrowest = -(-bits // problem.steady)
    for width in sorted({narrowest, *(w for w in (2, 4, 8) if w > narrowest)}):
        if width < bits:
            yield _sliced(problem, fabric, width, -(-bits // width))


def _sliced(problem: Problem, fabric: Fabric, width: int, slices: int) -> Form:
    delays = [sorted(d for line, d in problem.taps if line == k) for k in range(len(problem.ranges))]
    lines = [plan_line(width, [(d - own[0]) * slices for d in own[1:]], fabric) for own in delays]
    builder = Builder(fabric)
    words = [
        builder.input(-(1 << width - 1), (1 << width) - 1) for _ in problem.taps
    ]  # only the top is signed
    total = dot(builder, list(zip(words, problem.constants[0])), problem.bits, dsps=False)
    graph = builder.finish([total])
    wide = graph.cells[total.cell].bits + total.shift + 1
    used = sum((line.resources for line in lines), graph.resources)
    used += (fabric.mux(slices, width) + Resources(ffs=width)) * len(lines) + Resources(len(words))
    used += fabric.adder(wide, ffs=wide - width) + fabric.logic(ffs=width * (slices - 1) + graph.latency)
    unit = DigitSerial(
        width=width,
        lines=tuple(lines),
        reads=tuple((line, delays[line].index(delay)) for line, delay in problem.taps),
        graph=graph,
        resources=used + fabric.counter(slices) + fabric.logic(4, 2),
        latency=graph.latency + slices + 1,
        pace=slices,
        flush=max(own[-1] - own[0] for own in delays) * slices,
    )
    return unit, tuple((line, own[0]) for line, own in enumerate(delays))
