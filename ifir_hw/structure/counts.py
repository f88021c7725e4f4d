"""Arithmetic and storage, counted as the papers count them."""

from dataclasses import dataclass
from fractions import Fraction
from typing import assert_never

from .digits import digit_count
from .stages import Delay, Down, Filter, Fir, Round, RunningSum, Section, Stage, Sum, Up, chain, symmetry


@dataclass(frozen=True)
class Cost:
    """Multiplies and two-input adds per input sample of one channel, and words of delay per channel."""

    multiplies: float
    adds: float
    delays: int

    @property
    def operations(self) -> float:
        return self.adds + 3 * self.multiplies


def cost(stage: Stage) -> Cost:
    """What `stage` costs. A filter next to a rate change computes only the samples that matter."""
    multiplies, adds, delays = _count(stage, Fraction(1))
    return Cost(_plain(multiplies), _plain(adds), delays)


def _plain(count: Fraction) -> float:
    return int(count) if count.denominator == 1 else float(count)


def _count(stage: Stage, rate: Fraction) -> tuple[Fraction, Fraction, int]:
    parts = [part for part in chain(stage) if not isinstance(part, Round)]
    multiplies, adds, delays = Fraction(0), Fraction(0), 0
    for before, part, after in zip([None, *parts], parts, [*parts[1:], None]):
        match part:
            case Down():
                rate /= part.factor
            case Up():
                rate *= part.factor
            case Delay():
                delays += part.samples
            case Sum():
                counts = [_count(branch, rate) for branch in part.branches]
                heads = [_head_delays(branch) for branch in part.branches]  # these share one line
                multiplies += sum(count[0] for count in counts)
                adds += sum(count[1] for count in counts) + rate * (len(counts) - 1)
                delays += sum(count[2] for count in counts) - sum(heads) + max(heads)
            case RunningSum():
                adds += rate * min(2, part.length - 1)
                delays += _words(part)
            case Fir() | Section():
                up = before.factor if isinstance(before, Up) else 1
                down = after.factor if isinstance(after, Down) else 1
                products, sums = _per_sample(part, up, folds=up == 1 or down == 1)
                multiplies += rate * products / (up * down)
                adds += rate * sums / (up * down)
                delays += _words(part) // up
            case _:
                assert_never(part)
    return multiplies, adds, delays


def _per_sample(part: Fir | Section, up: int, folds: bool) -> tuple[int, int]:
    """The multiplies and the adds of all `up` phases. Within a fractional stage, mirrored taps never meet."""
    used = [k for k, tap in enumerate(part.taps) if tap]
    end = (len(part.taps) + 1) // 2 if folds and symmetry(part.taps) else len(part.taps)
    folded = [part.taps[k] for k in used if k < end]
    phases = len({k * part.spacing % up for k in used})
    if isinstance(part, Fir):
        return len(folded), len(used) - phases
    return 0, len(used) - phases + sum(digit_count(tap) - 1 for tap in folded)


def _words(part: Filter) -> int:
    if isinstance(part, RunningSum):
        return (part.length + 1 if part.length > 3 else part.length - 1) * part.spacing
    return (len(part.taps) - 1) * part.spacing


def _head_delays(branch: Stage) -> int:
    head = next(iter(chain(branch)), None)
    if isinstance(head, Delay):
        return head.samples
    if isinstance(head, Sum):
        return max(map(_head_delays, head.branches))
    return _words(head) if isinstance(head, Filter) else 0
