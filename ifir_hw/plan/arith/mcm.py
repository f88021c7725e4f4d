"""Many constant multiples of one word from few adders, each built on those before it."""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from ...structure.digits import digit_count, signed_digits, trailing_zeros

_BASES = 48  # how many of the smallest multiples are tried as the unshifted operand


class Multiple(NamedTuple):
    """sign * odd * 2^shift."""

    odd: int
    shift: int
    sign: int


def split(value: int) -> Multiple:
    shift = trailing_zeros(value)
    return Multiple(abs(value) >> shift, shift, 1 if value > 0 else -1)


@lru_cache(maxsize=512)
def recipes(targets: frozenset[int]) -> dict[int, tuple[Multiple, Multiple]]:
    """For each odd target above 1 and each helper, the two earlier multiples that add up to it."""
    made: dict[int, tuple[Multiple, Multiple]] = {}
    depth = {1: 0}
    bases = [1]

    def one_adder(target: int) -> tuple[Multiple, Multiple] | None:
        options = [
            (max(depth[base], depth[rest.odd]), Multiple(base, 0, sign), rest)
            for base in bases
            for sign in (1, -1)
            if base != target and (rest := split(target - sign * base)).odd in depth
        ]
        # A deep graph needs many registers to keep its branches in step.
        shallow = [option for option in options if option[0] <= (digit_count(target) - 1).bit_length()]
        return min(shallow)[1:] if shallow else None

    def add(target: int, recipe: tuple[Multiple, Multiple]) -> None:
        made[target] = recipe
        depth[target] = 1 + max(depth[part.odd] for part in recipe)
        bases[:] = sorted([*bases, target])[:_BASES]

    def helpers(target: int) -> set[int]:
        """Multiples that would put `target` one adder away."""
        near = {split(target - sign * base).odd for base in bases for sign in (1, -1) if base != target}
        return near | {abs(target - (sign << position)) for position, sign in signed_digits(target)[1:]}

    def build(target: int, wanted: Counter[int]) -> None:
        if target in depth:
            return
        if not (recipe := one_adder(target)):
            ranked = sorted(helpers(target) - depth.keys(), key=lambda h: (-wanted[h], digit_count(h), h))
            for helper in ranked[:24]:
                if helper < 2 * target and (first := one_adder(helper)):
                    add(helper, first)
                    if not (recipe := one_adder(target)):
                        del made[helper], depth[helper]
                        bases[:] = sorted(depth)[:_BASES]
                        continue
                    break
        if not recipe:
            digits = signed_digits(target)
            low = sum(sign << position for position, sign in digits[: len(digits) // 2])
            recipe = split(low), split(target - low)
            for part in recipe:
                build(part.odd, wanted)
        if target not in depth:
            add(target, recipe)

    waiting = sorted(targets - {1}, key=lambda target: (digit_count(target), target))
    while waiting:
        for target in waiting[:16]:
            if target not in depth and (recipe := one_adder(target)):
                add(target, recipe)
        if waiting[0] not in depth:
            build(waiting[0], Counter(helper for target in waiting[:16] for helper in helpers(target)))
        waiting = [target for target in waiting if target not in depth]
    return made
