"""Builds the operators of an unrolled block, for one of its channels, and keeps their operands in step."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from typing import NamedTuple

from ...devices import Resources
from ...structure import Round
from ...structure.digits import trailing_zeros
from ..cost.fabric import Fabric
from ..cost.memory import plan_bank
from ..fixedpoint.formats import Format, weighted_sum
from .graphs import Operand, multiples_graph, plan_lines, sum_graph
from .operators import Integrator, Lines, Multiples, Operator, Tap, Wait, WeightedSum, Wire

INPUT_TIME = 1  # the input is registered
_BITS_PER_LUT = 3  # that each further LUT of a wide OR takes in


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


class Network:
    """Operators in the order of their making. Each stands `channels` times in the hardware."""

    def __init__(self, fabric: Fabric, channels: int) -> None:
        self.fabric, self.channels = fabric, channels
        self.stage = 0
        self.wires: list[Wire] = []
        self.operators: list[Operator] = []
        self._used, self._share = Resources(), fabric
        self._waits: dict[tuple[int, int], Tap] = {}  # the latest copy of each (wire, delay)

    def copy(self) -> "Network":
        other = copy(self)
        other.wires, other.operators, other._waits = list(self.wires), list(self.operators), dict(self._waits)
        return other

    def share_out(self, lanes: int) -> None:
        """The graphs that follow are made for so many lanes."""
        left = self._spare().shared_by(self.channels)
        self._share = left.shared_by(int(max(1, min(lanes, left.most_dsps))))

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
        for_subtraction: bool = False,
    ) -> Tap | None:
        """The sum of `terms`, of which None is zero. A `stored` sum can be read only after a delay.

        The sign and the power of two that all the weights share take no hardware, and stay in the result's.
        """
        if not (taps := _merged(terms)):
            return None
        shift, lost = min(trailing_zeros(tap.weight) for tap in taps), goal.drop if goal else 0
        drop, scale = max(0, lost - shift), 1 << max(0, shift - lost)
        sign = (
            -1 if all(tap.weight < 0 for tap in taps) and (not goal or (len(taps) == 1 and not drop)) else 1
        )
        taps = [tap._replace(weight=sign * tap.weight >> shift) for tap in taps]
        inverted = for_subtraction and self.fabric.family.inverts_in_luts
        if len(taps) == 1 and taps[0].weight == 1 and not drop and not (inverted and taps[0].delay >= 0):
            return taps[0].times(sign * scale)
        exact = weighted_sum(((self._format(tap), tap.weight) for tap in taps), drop)
        if goal and sign > 0:
            exact = Format(
                max(exact.low, goal.exact.low >> shift), min(exact.high, goal.exact.high >> shift), drop
            )
        mode = goal.rounding.mode if goal and goal.rounding and drop else "floor"
        wire = self._weighted_sum(name, taps, exact, mode, dsps=dsps, stored=stored, inverted=inverted)
        return Tap(wire, -stored, sign * scale)

    def positive(self, name: str, tap: Tap) -> Tap:
        """The same value with a weight above 0."""
        if tap.weight > 0:
            return tap
        negated = weighted_sum([(self._format(tap), -1)], 0)
        return Tap(self._weighted_sum(name, [tap._replace(weight=-1)], negated, "floor"), 0, -tap.weight)

    def _weighted_sum(
        self,
        name: str,
        taps: Sequence[Tap],
        exact: Format,
        mode: str,
        *,
        dsps: bool = False,
        stored: bool = False,
        inverted: bool = False,
    ) -> int:
        """Gives the wire for the whole part of `exact`."""
        taps, kept, drop = self.aligned(taps), exact.rounded(0, mode), exact.fraction
        sources = [self.wires[tap.wire] for tap in taps]
        operands = tuple(
            Operand(wire.low, wire.high, tap.weight, wire.inverted) for wire, tap in zip(sources, taps)
        )
        graph = sum_graph(operands, kept.bits + drop, dsps, self._lane_share())
        ends_in_logic = graph.cells[graph.outputs[0].cell].op in ("add", "negate")
        register = Resources(ffs=kept.bits) if ends_in_logic else self.fabric.logic(ffs=kept.bits)
        sticky = Resources(-(-drop // _BITS_PER_LUT) * (mode != "floor"))
        time, memory = self.time(taps) + graph.latency + (not stored), self.memory(taps) + graph.latency + 1
        wire = self._wire(Wire(name, kept.low, kept.high, time, memory, inverted))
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
        return wire

    def multiples(self, source: Tap, constants: Iterable[int], *, dsps: bool) -> dict[int, Tap]:
        """`source` times each of `constants`, all at one time."""
        wire, constants = self.wires[source.wire], set(constants)
        odds = tuple(sorted({abs(constant) >> trailing_zeros(constant) for constant in constants}))
        made = {1: source}
        if odds != (1,):
            graph = multiples_graph(wire.low, wire.high, odds, dsps, self._lane_share())
            time, memory = wire.time + graph.latency, self.memory([source]) + graph.latency
            for odd, term in zip(odds, graph.outputs):
                low, high = sorted((wire.low * odd * term.sign, wire.high * odd * term.sign))
                product = self._wire(
                    Wire(wire.name + (f"_times_{odd}" if odd > 1 else "_held"), low, high, time, memory)
                )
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
            Integrator(
                stage=self.stage,
                operands=(tap, Tap(past, beats - 1, sign)),
                outputs=(past, newest),
                resources=adder * self.channels,
            )
        )
        return Tap(past, -1), Tap(newest)

    def aligned(self, taps: Sequence[Tap], time: int = INPUT_TIME) -> list[Tap]:
        """`taps`, with the early ones made to wait for the last, or until `time` if that is later."""
        time = max(time, self.time(taps))
        keys = [(tap.wire, tap.delay) for tap in taps]
        nearest = {key: self._nearest(key, time) for key in keys}
        early = [tap for tap in dict.fromkeys(nearest.values()) if self.wires[tap.wire].time < time]
        for tap in early:
            wire = self.wires[tap.wire]
            memory = self.memory([tap]) + time - wire.time
            waited = self._wire(wire._replace(name=_waited_name(wire, tap, time), time=time, memory=memory))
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
        """The delay lines that the operators and `outputs` read."""
        reads = [(tap, operator.stage) for operator in self.operators for tap in operator.operands]
        reads += [(tap, self.stage) for tap in outputs]
        return plan_lines(reads, self.wires, self.channels, self._spare())

    def resources(self, outputs: Iterable[Tap] = ()) -> Resources:
        return sum((lines.bank.resources for lines in self.lines(outputs)), self._used)

    def _format(self, tap: Tap) -> Format:
        return Format(self.wires[tap.wire].low, self.wires[tap.wire].high, 0)

    def _add(self, operator: Operator) -> None:
        self.operators.append(operator)
        self._used += operator.resources

    def _spare(self) -> Fabric:
        """With the DSP blocks and RAMs that are left."""
        return self.fabric.after(self._used)

    def _lane_share(self) -> Fabric:
        """What one graph may take, so that each lane gets DSP blocks for its costliest products."""
        left = self._spare().shared_by(self.channels)
        return self._share if self._share.most_dsps < left.most_dsps else left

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
