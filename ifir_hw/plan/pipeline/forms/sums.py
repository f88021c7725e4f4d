"""The forms in which a sum of taps can be built: direct, transposed, digit-serial or time-multiplexed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise

from ....devices import Resources
from ...arith.graph import Builder, Cell, Graph, Range, Term, add_cell, add_range, chain_bits
from ...arith.products import DIGIT_BITS, dot, multiples
from ...cost import pipeline as prices
from ...cost.cells import dsp_can_pay, least_sum
from ...cost.fabric import Fabric
from ...cost.memory import REGISTERS, Bank, plan_bank, plan_line
from ...fixedpoint.formats import signed_bits
from ..units import DigitSerial, Direct, Transposed
from .multiplexed import multiplexed_forms
from .problem import Form, Problem

_MOST_STEADY = 4  # longer than this, a steady operand spares no more registers
_FEWEST_SERIAL_TAPS = 5  # with fewer, taking a word apart and putting it together costs more than it saves


@lru_cache(maxsize=1024)
def forms(problem: Problem, fabric: Fabric) -> tuple[Form, ...]:
    found: list[Form] = []
    if len(problem.constants) == 1:
        found += _parallel_forms(problem, fabric)
        wants_dsps = problem.designed and fabric.multipliers == "dsp"
        if len(problem.taps) >= _FEWEST_SERIAL_TAPS and not wants_dsps:
            found += _digit_serial_forms(problem, fabric)
    if problem.designed and problem.steady * len(problem.constants) > 1 and len(problem.taps) > 1:
        found += multiplexed_forms(problem, fabric)
    return tuple(found)


def _parallel_forms(problem: Problem, fabric: Fabric) -> Iterator[Form]:
    constants, bits = problem.constants[0], problem.word_bits
    dsps = problem.designed and bits > DIGIT_BITS and dsp_can_pay(constants, bits, fabric)
    arithmetic = fabric if dsps else fabric.logic_alone()
    alike = replace(problem, steady=min(problem.steady, _MOST_STEADY), designed=dsps)  # so that caches hit
    estimate = least_sum(constants, min(bits, problem.bits), arithmetic)
    yield Form(Direct, problem.taps, estimate, partial(_direct, alike, arithmetic))
    if len(problem.ranges) == 1 and len(problem.taps) > 1:
        delays = sorted(delay for _, delay in problem.taps)
        line = plan_line(min(bits, problem.bits), [delay - delays[0] for delay in delays[1:]], fabric)
        estimate = prices.least_transposed(estimate, line.resources)
        yield Form(Transposed, ((0, delays[0]),), estimate, partial(_transposed, alike, arithmetic, fabric))


@lru_cache(maxsize=1024)
def _direct(problem: Problem, fabric: Fabric) -> Direct:
    builder = Builder(fabric, fabric.adders_per_clock(problem.bits))
    words = [builder.input(*problem.ranges[line], steady=problem.steady) for line, _ in problem.taps]
    total = dot(builder, list(zip(words, problem.constants[0])), problem.bits, dsps=problem.designed)
    graph = builder.finish([total], open_end=True)
    return Direct(
        graph=graph,
        resources=graph.resources,
        latency=graph.latency + 1,
        pace=min(problem.steady, graph.latency + 1),
        ends_in_logic=graph.cells[graph.outputs[0].cell].op in ("add", "negate"),
    )


@lru_cache(maxsize=1024)
def _transposed(problem: Problem, arithmetic: Fabric, fabric: Fabric) -> Transposed | None:
    """None if every tap is negative, as the sum would then come out negated."""
    delays, constants = zip(*sorted(zip((d for _, d in problem.taps), problem.constants[0]), reverse=True))
    if max(constants) < 0:
        return None
    builder = Builder(arithmetic, fabric.adders_per_clock(problem.bits))
    word = builder.input(*problem.ranges[0], steady=problem.steady)
    graph = builder.finish(multiples(builder, word, constants, dsps=problem.designed), adder_follows=True)
    total, *products = graph.outputs
    span, widths = builder.ranges[total.cell], [graph.cells[total.cell].bits]
    adders: list[Cell] = []
    for term in products:
        cell, shift, sign = add_cell(total._replace(cell=0), term._replace(cell=1), 0)
        spans = (span, builder.ranges[term.cell])
        span = add_range(cell, *(spans[operand.cell] for operand in cell.operands))
        widths.append(max(1, min(signed_bits(*span), problem.bits - shift)))
        inverted = cell.operands[1].sign < 0 and fabric.family.inverts_in_luts
        adders.append(cell._replace(bits=widths[-1], registered=False, inverted=inverted))
        total = Term(0, shift, sign)
    lengths = [far - near for far, near in pairwise(delays)]
    bank = plan_bank(tuple(zip(widths, lengths)), fabric.after(graph.resources))
    # The first register of a delay shares its logic cells with the adder that feeds it.
    packed = [bits * (pieces[0][0] == REGISTERS) for bits, pieces in bank.delays[1:]] + [0]
    return Transposed(
        graph=graph,
        adders=tuple(adders),
        bank=bank,
        delays=delays,
        shift=total.shift,
        resources=graph.resources
        + bank.resources
        + prices.transposed_adders(list(zip(map(chain_bits, adders), packed)), fabric),
        latency=graph.latency + 1,
        pace=min(problem.steady, graph.latency + 1),
        flush=delays[0] - delays[-1],
    )


def _digit_serial_forms(problem: Problem, fabric: Fabric) -> Iterator[Form]:
    """Of the widths that the clock allows, the one that looks cheapest: all have the same adders."""
    bits, constants = problem.word_bits, problem.constants[0]
    by_line: list[list[int]] = [[] for _ in problem.ranges]
    for line, delay in sorted(problem.taps):
        by_line[line].append(delay)
    delays = tuple(map(tuple, by_line))
    options = []
    for width in sorted({-(-bits // digits) for digits in range(2, min(problem.steady, bits) + 1)}):
        digits, lines, used = -(-bits // width), [], Resources()
        for own in delays:
            taps = [(delay - own[0]) * digits for delay in own[1:]]
            lines.append(plan_line(width, taps, fabric.after(used)))
            used += lines[-1].resources
        used += prices.digit_selection(width, digits, len(lines), len(constants), fabric)
        estimate = used + least_sum(constants, width + 1, fabric.logic_alone())
        options.append((fabric.price(estimate), width, estimate, used, tuple(lines)))
    if options:
        _, width, estimate, used, banks = min(options, key=lambda option: option[:2])
        reads = tuple((line, own[0]) for line, own in enumerate(delays))
        yield Form(
            DigitSerial, reads, estimate, partial(_digit_serial, problem, fabric, width, delays, banks, used)
        )


def _digit_serial(
    problem: Problem,
    fabric: Fabric,
    width: int,
    delays: tuple[tuple[int, ...], ...],
    lines: tuple[Bank, ...],
    feed: Resources,
) -> DigitSerial:
    digits = -(-problem.word_bits // width)
    digit = -(1 << width - 1), (1 << width) - 1  # only the top one is signed
    graph = _digit_graph(problem.constants[0], digit, problem.bits, fabric.logic_alone())
    total = graph.outputs[0]
    sum_bits = graph.cells[total.cell].bits + total.shift + 1
    places = [{delay: k for k, delay in enumerate(own)} for own in delays]
    return DigitSerial(
        width=width,
        lines=lines,
        delays=delays,
        reads=tuple((line, places[line][delay]) for line, delay in problem.taps),
        graph=graph,
        resources=feed + graph.resources + prices.digit_sum(width, digits, sum_bits, graph.latency, fabric),
        latency=graph.latency + digits + 1,
        pace=digits,
        counted=digits,
        flush=max(own[-1] - own[0] for own in delays) * digits,
    )


@lru_cache(maxsize=512)
def _digit_graph(constants: tuple[int, ...], digit: Range, top: int, fabric: Fabric) -> Graph:
    builder = Builder(fabric, fabric.adders_per_clock(top))
    return builder.finish([dot(builder, [(builder.input(*digit), c) for c in constants], top, dsps=False)])
