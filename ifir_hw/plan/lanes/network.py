"""The registers, adder graphs and delay lines of an unrolled block, for one of its channels.

Every operator takes new operands on every clock. A wire's word for a tick shows `time` clocks after that
tick. A delay line moves only with a word, so a delay counts beats and a wait counts clocks.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from ...devices import Resources
from ...structure import Round
from ...structure.digits import trailing_zeros
from ..arith.graph import Builder, Graph
from ..arith.products import dot, multiples
from ..cost.fabric import Fabric
from ..cost.memory import Bank, plan_bank
from ..fixedpoint.formats import Format, signed_bits, weighted_sum

INPUT_TIME = 1  # the input is registered


class Tap(NamedTuple):
    """`weight` times the word that a wire held `delay` beats ago."""

    wire: int
    delay: int = 0
    weight: int = 1

    def times(self, factor: int) -> "Tap":
        return Tap(self.wire, self.delay, self.weight * factor)

    def later(self, beats: int) -> "Tap":
        return Tap(self.wire, self.delay + beats, self.weight)


class Wire(NamedTuple):
    name: str
    low: int
    high: int
    time: int
    memory: int  # clocks of zeros at the block's input, after which it is zero

    @property
    def bits(self) -> int:
        return signed_bits(self.low, self.high)


class Goal(NamedTuple):
    """The range that a stage's exact result is known to keep to, and the rounding that follows it."""

    exact: Format
    rounding: Round | None = None

    @property
    def drop(self) -> int:
        return max(0, self.exact.fraction - self.rounding.fraction) if self.rounding else 0

    @property
    def format(self) -> Format:
        if self.rounding and self.drop:
            return self.exact.rounded(self.rounding.fraction, self.rounding.mode)
        return self.exact


@dataclass(frozen=True, kw_only=True)
class _Operator:
    """`stage` counts the block's stages. `resources` are those of all the channels side by side."""

    stage: int
    operands: tuple[Tap, ...]
    outputs: tuple[int, ...]
    resources: Resources


@dataclass(frozen=True, kw_only=True)
class WeightedSum(_Operator):
    """The sum of its operands, less `drop` low bits. If `stored`, its register heads a delay line."""

    graph: Graph
    drop: int
    mode: str
    stored: bool


@dataclass(frozen=True, kw_only=True)
class Multiples(_Operator):
    """One word times each of several constants, from one shared graph."""

    graph: Graph


@dataclass(frozen=True, kw_only=True)
class Accumulator(_Operator):
    """The sum of its two operands, of which the second is its own past.

    Its outputs are one register: as the head of its delay line, and a clock later as the new sum.
    """


@dataclass(frozen=True, kw_only=True)
class Wait(_Operator):
    """Each operand, some clocks later. `bank` holds the channels one after the other."""

    bank: Bank


Operator = WeightedSum | Multiples | Accumulator | Wait


class Lines(NamedTuple):
    """The delay lines of a stage that move at `time`. Each piece is (wire, from delay, to delay)."""

    stage: int
    time: int
    pieces: tuple[tuple[int, int, int], ...]
    bank: Bank


class Network:
    """Operators in the order of their making. Each stands `channels` times in the hardware."""

    def __init__(self, fabric: Fabric, channels: int) -> None:
        self.fabric, self.channels = fabric, channels
        self.stage = 0
        self.wires: list[Wire] = []
        self.operators: list[Operator] = []
        self._used = Resources()
        self._waits: dict[tuple[int, int], Tap] = {}  # the latest copy of each (wire, delay)

    def copy(self) -> "Network":
        other = copy(self)
        other.wires, other.operators, other._waits = list(self.wires), list(self.operators), dict(self._waits)
        return other

    def input(self, name: str, word: Format) -> Tap:
        return Tap(self._wire(Wire(name, word.low, word.high, INPUT_TIME, INPUT_TIME)))

    def time(self, taps: Iterable[Tap]) -> int:
        return max((self.wires[tap.wire].time for tap in taps), default=INPUT_TIME)

    def memory(self, taps: Iterable[Tap]) -> int:
        return max((self.wires[tap.wire].memory + tap.delay for tap in taps), default=0)

    def sum(
        self,
        name: str,
        terms: Iterable[Tap | None],
        goal: Goal | None = None,
        *,
        dsps: bool = False,
        stored: bool = False,
    ) -> Tap | None:
        """The sum of `terms`, of which None is zero. A `stored` sum can be read only after a delay."""
        if not (taps := _merged(terms)):
            return None
        shift = min(trailing_zeros(tap.weight) for tap in taps)
        drop = max(0, goal.drop - shift) if goal else 0
        scale = 1 << max(0, shift - (goal.drop if goal else 0))
        sign = -1 if taps[0].weight < 0 and (not goal or (len(taps) == 1 and not drop)) else 1
        taps = [tap._replace(weight=sign * tap.weight >> shift) for tap in taps]
        if len(taps) == 1 and taps[0].weight == 1 and not drop:
            return taps[0].times(sign * scale)

        taps = self.aligned(taps)
        sources = [self.wires[tap.wire] for tap in taps]
        exact = weighted_sum(((Format(w.low, w.high, 0), tap.weight) for w, tap in zip(sources, taps)), drop)
        if goal and sign > 0:
            low, high = goal.exact.low >> shift, goal.exact.high >> shift
            exact = Format(max(exact.low, low), min(exact.high, high), drop)
        mode = goal.rounding.mode if goal and goal.rounding and drop else "floor"
        kept = exact.rounded(0, mode)
        problem = tuple((wire.low, wire.high, tap.weight) for wire, tap in zip(sources, taps))
        graph = _sum_graph(problem, kept.bits + drop, dsps, self._spare(self.channels))

        ends_in_logic = graph.cells[graph.outputs[0].cell].op in ("add", "negate")
        register = Resources(ffs=kept.bits) if ends_in_logic else self.fabric.logic(ffs=kept.bits)
        sticky = Resources(-(-drop // 3) * (mode != "floor"))
        time = self.time(taps) + graph.latency + (not stored)
        wire = self._wire(Wire(name, kept.low, kept.high, time, self.memory(taps) + graph.latency + 1))
        self._add(
            WeightedSum(
                stage=self.stage,
                operands=tuple(taps),
                outputs=(wire,),
                resources=(graph.resources + register + sticky) * self.channels,
                graph=graph,
                drop=drop,
                mode=mode,
                stored=stored,
            )
        )
        return Tap(wire, -stored, sign * scale)

    def positive(self, name: str, tap: Tap) -> Tap:
        """The same value with a weight above 0."""
        if tap.weight > 0:
            return tap
        wire = self.wires[tap.wire]
        graph = _sum_graph(((wire.low, wire.high, -1),), wire.bits + 1, False, self.fabric)
        negated = self._wire(Wire(name, -wire.high, -wire.low, wire.time + 1, self.memory([tap]) + 1))
        self._add(
            WeightedSum(
                stage=self.stage,
                operands=(tap._replace(weight=-1),),
                outputs=(negated,),
                resources=(graph.resources + Resources(ffs=wire.bits)) * self.channels,
                graph=graph,
                drop=0,
                mode="floor",
                stored=False,
            )
        )
        return Tap(negated, 0, -tap.weight)

    def multiples(self, source: Tap, constants: Iterable[int], *, dsps: bool) -> dict[int, Tap]:
        """`source` times each of `constants`, all at one time."""
        wire, constants = self.wires[source.wire], set(constants)
        odds = tuple(sorted({abs(constant) >> trailing_zeros(constant) for constant in constants}))
        made = {1: source}
        if odds != (1,):
            graph = _multiples_graph(wire.low, wire.high, odds, dsps, self._spare(self.channels))
            time, memory = wire.time + graph.latency, self.memory([source]) + graph.latency
            for odd, term in zip(odds, graph.outputs):
                low, high = sorted((wire.low * odd * term.sign, wire.high * odd * term.sign))
                product = self._wire(Wire(f"{wire.name}_times_{odd}", low, high, time, memory))
                made[odd] = Tap(product, 0, term.sign)
            self._add(
                Multiples(
                    stage=self.stage,
                    operands=(source,),
                    outputs=tuple(made[odd].wire for odd in odds),
                    resources=graph.resources * self.channels,
                    graph=graph,
                )
            )
        odd_part = {constant: abs(constant) >> trailing_zeros(constant) for constant in constants}
        return {constant: made[odd].times(constant // odd) for constant, odd in odd_part.items()}

    def accumulate(self, name: str, tap: Tap, sign: int, beats: int, word: Format) -> tuple[Tap, Tap]:
        """y = `tap` + `sign` * y `beats` earlier. Gives y to be read after a delay, and y to be read now."""
        time, memory = self.time([tap]), self.memory([tap]) + 1
        past = self._wire(Wire(name, word.low, word.high, time, memory))
        newest = self._wire(Wire(name, word.low, word.high, time + 1, memory))
        adder = self.fabric.adder(word.bits, ffs=word.bits, subtract=min(sign, tap.weight) < 0)
        self._add(
            Accumulator(
                stage=self.stage,
                operands=(tap, Tap(past, beats - 1, sign)),
                outputs=(past, newest),
                resources=adder * self.channels,
            )
        )
        return Tap(past, -1), Tap(newest)

    def aligned(self, taps: Sequence[Tap]) -> list[Tap]:
        """`taps`, with the early ones made to wait for the last."""
        time = self.time(taps)
        keys = [(tap.wire, tap.delay) for tap in taps]
        nearest = {key: self._nearest(key, time) for key in keys}
        early = [tap for tap in dict.fromkeys(nearest.values()) if self.wires[tap.wire].time < time]
        for tap in early:
            wire = self.wires[tap.wire]
            memory = self.memory([tap]) + time - wire.time
            waited = self._wire(Wire(_waited_name(wire, tap, time), wire.low, wire.high, time, memory))
            self._waits[tap.wire, tap.delay] = Tap(waited)
        if early:
            waits = tuple((self.wires[tap.wire].bits, time - self.wires[tap.wire].time) for tap in early)
            bank = plan_bank(waits * self.channels, self._spare())
            outputs = tuple(self._waits[tap.wire, tap.delay].wire for tap in early)
            self._add(
                Wait(
                    stage=self.stage,
                    operands=tuple(early),
                    outputs=outputs,
                    resources=bank.resources,
                    bank=bank,
                )
            )
        return [self._nearest(key, time).times(tap.weight) for key, tap in zip(keys, taps)]

    def lines(self, outputs: Iterable[Tap] = ()) -> list[Lines]:
        """Each wire has one line. A piece of it belongs to the first stage that reads as far."""
        readers: dict[int, dict[int, int]] = defaultdict(dict)
        reads = [(tap, operator.stage) for operator in self.operators for tap in operator.operands]
        for tap, stage in (*reads, *((tap, self.stage) for tap in outputs)):
            if tap.delay:
                readers[tap.wire].setdefault(tap.delay, stage)
        groups: dict[tuple[int, int], list[tuple[int, int, int]]] = defaultdict(list)
        for wire, stages in sorted(readers.items()):
            delays = sorted(stages)
            owners = list(accumulate((stages[delay] for delay in reversed(delays)), min))[::-1]
            for near, far, stage in zip([0, *delays], delays, owners):
                groups[stage, self.wires[wire].time].append((wire, near, far))
        found, spare = [], self._spare()
        for (stage, time), pieces in groups.items():
            delays_of_one = tuple((self.wires[wire].bits, far - near) for wire, near, far in pieces)
            bank = plan_bank(delays_of_one * self.channels, spare)
            found.append(Lines(stage, time, tuple(pieces), bank))
            spare = spare.after(bank.resources)
        return found

    def resources(self, outputs: Iterable[Tap] = ()) -> Resources:
        return sum((lines.bank.resources for lines in self.lines(outputs)), self._used)

    def _add(self, operator: Operator) -> None:
        self.operators.append(operator)
        self._used += operator.resources

    def _spare(self, copies: int = 1) -> Fabric:
        """With the DSP blocks and RAMs that are left for each of `copies`."""
        return self.fabric.after(self._used).shared_by(copies)

    def _wire(self, wire: Wire) -> int:
        self.wires.append(wire)
        return len(self.wires) - 1

    def _nearest(self, key: tuple[int, int], time: int) -> Tap:
        """The latest copy of a (wire, delay) that is not later than `time`."""
        tap = Tap(*key)
        while (later := self._waits.get((tap.wire, tap.delay))) and self.wires[later.wire].time <= time:
            tap = later
        return tap


def _merged(terms: Iterable[Tap | None]) -> list[Tap]:
    weights: dict[tuple[int, int], int] = defaultdict(int)
    for tap in terms:
        if tap:
            weights[tap.wire, tap.delay] += tap.weight
    return [Tap(*key, weight) for key, weight in weights.items() if weight]


def _waited_name(wire: Wire, tap: Tap, time: int) -> str:
    return wire.name.partition("_at")[0] + f"_d{tap.delay}" * (tap.delay > 0) + f"_at{time}"


@lru_cache(maxsize=4096)
def _sum_graph(operands: tuple[tuple[int, int, int], ...], bits: int, dsps: bool, fabric: Fabric) -> Graph:
    """For operands given as (low, high, weight). Lanes that do the same share one graph."""
    builder = Builder(fabric, fabric.adders_per_clock(bits))
    products = [(builder.input(low, high), weight) for low, high, weight in operands]
    return builder.finish([dot(builder, products, bits, dsps=dsps)], open_end=True)


@lru_cache(maxsize=1024)
def _multiples_graph(low: int, high: int, odds: tuple[int, ...], dsps: bool, fabric: Fabric) -> Graph:
    builder = Builder(fabric, fabric.adders_per_clock(signed_bits(low * odds[-1], high * odds[-1])))
    return builder.finish(multiples(builder, builder.input(low, high), odds, dsps=dsps))
