"""Multiple constant multiplication: many multiples of one word from few adders, each built on earlier ones.

The search follows Voronenko and Püschel's Hcub. It makes every target that is one adder away. Failing that,
it makes the intermediate that brings the most targets within one adder.
"""

from bisect import insort
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ...structure.digits import digit_count, signed_digits, trailing_zeros

# These four trade adders against the time to find them.
_BASES = 48  # how many of the smallest multiples are tried as the unshifted operand
_LOOKAHEAD = 16  # how many targets have a say in the choice of an intermediate
_INTERMEDIATES = 24  # how many of the most wanted intermediates are tried
_MOST_SEARCHED = 128  # with more targets still to make, the halves of their digits serve as intermediates


class Multiple(NamedTuple):
    """sign * odd * 2^shift."""

    odd: int
    shift: int
    sign: int


Recipe = tuple[Multiple, Multiple]  # two multiples that add up to a third


def split(value: int) -> Multiple:
    shift = trailing_zeros(value)
    return Multiple(abs(value) >> shift, shift, 1 if value > 0 else -1)


@lru_cache(maxsize=4096)
def recipes(targets: frozenset[int]) -> dict[int, Recipe]:
    """For each odd target above 1 and each intermediate, the two earlier multiples that add up to it."""
    multiples = _Multiples()
    waiting = sorted(targets - {1}, key=lambda target: (digit_count(target), target), reverse=True)
    while len(waiting) > _MOST_SEARCHED:
        multiples.make(waiting.pop(), ())
    while waiting:
        nearest = waiting[: -_LOOKAHEAD - 1 : -1]
        for target in nearest:
            if target not in multiples.depth and (recipe := multiples.one_adder(target)):
                multiples.add(target, recipe)
        multiples.make(nearest[0], nearest)
        waiting = [target for target in waiting if target not in multiples.depth]
    return multiples.made


class _Multiples:
    """The odd multiples made so far, and the number of adders in a row that lead to each."""

    def __init__(self) -> None:
        self.made: dict[int, Recipe] = {}
        self.depth = {1: 0}
        self._ascending = [1]

    def add(self, target: int, recipe: Recipe) -> None:
        self.made[target] = recipe
        self.depth[target] = 1 + max(self.depth[recipe[0].odd], self.depth[recipe[1].odd])
        insort(self._ascending, target)

    def make(self, target: int, others: Sequence[int]) -> None:
        """Makes `target`, if it can through an intermediate that `others` can use as well."""
        if target in self.depth:
            return
        recipe = self.one_adder(target) or (others and self._two_adders(target, others))
        if not recipe:
            digits = signed_digits(target)
            low = sum(sign << position for position, sign in digits[: len(digits) // 2])
            recipe = split(low), split(target - low)
            for part in recipe:
                self.make(part.odd, others)
        if target not in self.depth:
            self.add(target, recipe)

    def one_adder(self, target: int) -> Recipe | None:
        """The shallowest recipe, and of those the one with the smallest operand.

        None that is two adders deeper than need be: a deep graph takes many registers to stay in step.
        """
        depth, best = self.depth, None
        deepest = (digit_count(target) - 1).bit_length()
        for base in self._ascending[:_BASES]:
            for rest in (target - base, target + base):
                size = abs(rest)
                if size and (odd := size // (size & -size)) in depth:
                    option = max(depth[base], depth[odd]), base, rest
                    if option[0] <= deepest and (best is None or option < best):
                        best = option
        if best is None:
            return None
        _, base, rest = best
        return Multiple(base, 0, 1 if rest < target else -1), split(rest)

    def _two_adders(self, target: int, others: Sequence[int]) -> Recipe | None:
        """Makes the most wanted intermediate that is one adder from both ends, and gives the last step."""
        wanted = Counter(near for other in others if other not in self.depth for near in self._near(other))
        candidates = self._near(target) - self.depth.keys()
        ranked = sorted(candidates, key=lambda near: (-wanted[near], digit_count(near), near))
        for intermediate in ranked[:_INTERMEDIATES]:
            if intermediate < 2 * target and (first := self.one_adder(intermediate)):
                self.add(intermediate, first)
                if recipe := self.one_adder(target):
                    return recipe
                del self.made[intermediate], self.depth[intermediate]
                self._ascending.remove(intermediate)
        return None

    def _near(self, target: int) -> set[int]:
        """Multiples that would put `target` one adder away."""
        rests = [abs(target + way) for base in self._ascending[:_BASES] for way in (base, -base)]
        near = {rest // (rest & -rest) for rest in rests if rest}
        near.update(abs(target - (sign << position)) for position, sign in signed_digits(target)[1:])
        for shift in range(1, target.bit_length()):  # target = near * (2^shift ± 1)
            near.update(target // k for k in ((1 << shift) + 1, (2 << shift) - 1) if target % k == 0)
        return near
