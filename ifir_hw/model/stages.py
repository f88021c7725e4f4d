"""Each kind of stage as a function from one block of interleaved words to the next, with its own memory."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from ..plan.fixedpoint.sequences import phase_table, resampled
from ..plan.fixedpoint.steps import FractionalStage, fused_chain
from ..structure import Cascade, Delay, Down, Filter, Fir, Round, RunningSum, Section, Stage, Sum, Up
from .words import SAFE, Words

Process = Callable[[Words], Words]

_FLOAT_SAFE = 2**53
_DENSE = 48  # from this many neighbouring taps, one convolution in exact floats beats a pass for each
_LONG_SUM = 7  # from this length, differences of a cumulative sum beat a pass for each tap


def process_of(stage: Stage | FractionalStage, channels: int) -> Process:
    match stage:
        case Cascade():
            return _Chain([process_of(part, channels) for part in fused_chain(stage)])
        case Sum():
            return _Sum([process_of(branch, channels) for branch in stage.branches], stage.signs)
        case Round():
            return _Round(stage)
        case Down():
            return _Down(stage.factor, channels)
        case Up():
            return _Up(stage.factor, channels)
        case FractionalStage():
            return _Fractional(stage, channels)
        case Delay():
            return _Delay(stage.samples * channels)
        case RunningSum(sign=1) if stage.length >= _LONG_SUM:
            return _RunningSum(stage, channels)
        case Fir() | Section() | RunningSum():
            return _Filter(stage, channels)
        case _:
            assert_never(stage)


class History:
    """The last `length` words before each block."""

    def __init__(self, length: int) -> None:
        self.past = np.zeros(length, np.int64)
        self.bound = 1

    def before(self, block: Words) -> Words:
        """The past, and then `block`."""
        values = np.concatenate([self.past, block.values])
        self.past, self.bound = values[len(block.values) :], max(self.bound, block.bound)
        return Words(values, block.fraction, self.bound)


class _Chain:
    def __init__(self, parts: list[Process]) -> None:
        self.parts = parts

    def __call__(self, block: Words) -> Words:
        for part in self.parts:
            block = part(block)
        return block


class _Round:
    def __init__(self, stage: Round) -> None:
        self.stage = stage

    def __call__(self, block: Words) -> Words:
        return block.rounded(self.stage.fraction, self.stage.mode)


class _Delay:
    def __init__(self, words: int) -> None:
        self.history = History(words)

    def __call__(self, block: Words) -> Words:
        whole = self.history.before(block)
        return whole._replace(values=whole.values[: len(block.values)])


class _Filter:
    def __init__(self, stage: Filter, channels: int) -> None:
        self.taps, self.shift, self.stride = stage.taps, stage.shift, stage.spacing * channels
        self.history = History((len(self.taps) - 1) * self.stride)
        self.gain = sum(map(abs, self.taps))
        self.starts: dict[int, list[int]] = defaultdict(list)
        for age, tap in enumerate(reversed(self.taps)):
            if tap:
                self.starts[tap].append(age * self.stride)

    def __call__(self, block: Words) -> Words:
        count = len(block.values)
        x, fraction, bound = self.history.before(block).with_room(self.gain)
        y = np.zeros(count, x.dtype)
        if len(self.taps) > _DENSE and count > 64 * self.stride and bound * self.gain < _FLOAT_SAFE:
            taps = np.array(self.taps, float)
            for lane in range(self.stride):
                y[lane :: self.stride] = np.convolve(x[lane :: self.stride].astype(float), taps, "valid")
        elif count:
            part = np.empty(count, x.dtype)
            for tap, starts in self.starts.items():
                total = x[starts[0] : starts[0] + count]
                for start in starts[1:]:
                    total = np.add(total, x[start : start + count], out=part)
                y += total if tap == 1 else np.multiply(total, tap, out=part)
        return Words(y, fraction + self.shift, bound * self.gain)


class _RunningSum:
    """Differences of a cumulative sum. In int64 that sum may wrap, and the differences are still right."""

    def __init__(self, stage: RunningSum, channels: int) -> None:
        self.stage, self.stride = stage, stage.spacing * channels
        self.history = History(stage.length * self.stride)

    def __call__(self, block: Words) -> Words:
        count, length = len(block.values), self.stage.length
        x, fraction, bound = self.history.before(block).with_room(length)
        rows = np.concatenate([x, np.zeros(-len(x) % self.stride, x.dtype)]).reshape(-1, self.stride)
        sums = rows.cumsum(axis=0).ravel()
        y = sums[length * self.stride :][:count] - sums[:count]
        return Words(y, fraction + self.stage.shift, bound * length)


class _Down:
    def __init__(self, factor: int, channels: int) -> None:
        self.cycle, self.channels, self.position = factor * channels, channels, 0

    def __call__(self, block: Words) -> Words:
        count = len(block.values)
        kept = np.add.outer(np.arange(-self.position, count, self.cycle), np.arange(self.channels)).ravel()
        self.position = (self.position + count) % self.cycle
        return block._replace(values=block.values[kept[(kept >= 0) & (kept < count)]])


class _Up:
    """The zeros of a sample follow as soon as its last channel has come."""

    def __init__(self, factor: int, channels: int) -> None:
        self.factor, self.channels, self.channel = factor, channels, 0

    def __call__(self, block: Words) -> Words:
        positions = np.arange(len(block.values) + 1)
        positions += (positions + self.channel) // self.channels * (self.factor - 1) * self.channels
        self.channel = (self.channel + len(block.values)) % self.channels
        y = np.zeros(positions[-1], block.values.dtype)
        y[positions[:-1]] = block.values
        return block._replace(values=y)


class _Fractional:
    """Gives each output word as soon as its channel's newest input has come, as `_Up` and `_Down` would."""

    def __init__(self, stage: FractionalStage, channels: int) -> None:
        self.stage, self.channels = stage, channels
        self.table = phase_table(stage.fir, stage.up)
        self.gain = int(abs(self.table).sum(axis=1).max())
        self.narrow_table = self.table.astype(np.int64) if self.gain < SAFE else self.table
        self.past = self.table.shape[1] - 1
        self.kept: NDArray[Any] = np.zeros(self.past * channels, np.int64)  # and then an unfinished sample
        self.bound = 1
        self.start = 0  # the time of the next output sample, from the unfinished input sample
        self.given = 0  # words of that output sample

    def __call__(self, block: Words) -> Words:
        (up, fir, down), channels = self.stage, self.channels
        self.bound = max(self.bound, block.bound)
        words = Words(np.concatenate([self.kept, block.values]), block.fraction, self.bound)
        x, fraction, bound = words.with_room(self.gain)
        finished, rest = divmod(len(x) - self.past * channels, channels)
        samples = np.concatenate([x, np.zeros(-rest % channels, x.dtype)]).reshape(-1, channels)
        y = resampled(samples, self.table if x.dtype == object else self.narrow_table, down, self.start)
        outputs = max(0, -(-(finished * up - self.start) // down))
        begun = rest if len(y) > outputs else 0
        values = y.ravel()[self.given : outputs * channels + begun]
        self.kept, self.given = x[finished * channels :], begun
        self.start += outputs * down - finished * up
        return Words(values, fraction + fir.shift, bound * self.gain)


class EarlyWords:
    """Holds back the words that a rise in rate has made ahead of their time."""

    def __init__(self) -> None:
        self.early: NDArray[Any] = np.zeros(0, np.int64)
        self.bound = 1

    def take(self, block: Words, count: int) -> Words:
        values = np.concatenate([self.early, block.values]) if len(self.early) else block.values
        self.early, self.bound = values[count:], max(self.bound, block.bound)
        return Words(values[:count], block.fraction, self.bound)


class _Sum:
    def __init__(self, branches: list[Process], signs: tuple[int, ...]) -> None:
        self.branches = [(branch, EarlyWords(), sign) for branch, sign in zip(branches, signs)]

    def __call__(self, block: Words) -> Words:
        parts = [
            (queue.take(branch(block), len(block.values)), sign) for branch, queue, sign in self.branches
        ]
        fraction = max(part.fraction for part, _ in parts)
        parts = [(part.padded(fraction), sign) for part, sign in parts]
        bound = sum(part.bound for part, _ in parts)
        y = np.zeros(len(block.values), np.int64 if bound < SAFE else object)
        for part, sign in parts:
            y += sign * part.values.astype(y.dtype, copy=False)
        return Words(y, fraction, bound)
