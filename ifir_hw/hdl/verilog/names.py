"""Plain Verilog identifiers: for values that nobody named, and for things whose names would clash."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, count, product
from string import ascii_lowercase
from typing import TypeVar

from amaranth.hdl import Const, Signal, Value
from amaranth.hdl._ast import Operator, Slice, SwitchValue

from ...spec.names import KEYWORDS
from ..notes import note_of

Thing = TypeVar("Thing", bound=Hashable)

_LONGEST_FORMULA = 32  # characters of a name that spells out its value
_VERBS = {
    "+": "plus",
    "-": "minus",
    "*": "times",
    "&": "and",
    "|": "or",
    "^": "xor",
    "==": "is",
    "!=": "is_not",
}
_NOUNS = {"+": "sum", "-": "difference", "*": "product", "<<": "shifted", ">>": "shifted"}


def invented_name(value: Value, target: str) -> str:
    """Its formula in words if that is short, as in `count_minus_1`, or else what it is to `target`."""
    formula = _formula(value, depth=2)
    if formula and len(formula) <= _LONGEST_FORMULA and not formula[0].isdigit():
        return formula
    if isinstance(value, Operator) and value.operator in _NOUNS:
        return f"{target}_{_NOUNS[value.operator]}"
    if len(value) == 1:
        return target if target == "enable" else f"{target}_condition"
    return f"{target}_{'choice' if isinstance(value, SwitchValue) else 'term'}"


def _formula(value: Value, depth: int) -> str | None:
    if name := note_of(value).name:
        return name
    match value:
        case Signal():
            return str(value.name)
        case Const():
            return str(value.value).replace("-", "minus_")
        case Slice() if depth < 2:
            return _formula(value.value, depth)
        case Operator(operator="~") if depth:
            inner = _formula(value.operands[0], depth - 1)
            return inner and f"not_{inner}"
        case Operator(operands=[left, right]) if depth == 2 and value.operator in _VERBS:
            first, second = _formula(left, 1), _formula(right, 1)
            return first and second and f"{first}_{_VERBS[value.operator]}_{second}"
    return None


def identifier(text: str) -> str:
    name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")
    return name if name[:1].isalpha() else f"n{name}"


def distinct_names(
    paths: Mapping[Thing, Sequence[str]], taken: Iterable[str], keywords: Collection[str] = KEYWORDS
) -> dict[Thing, str]:
    """Names each thing by the last word of its path.

    Where that would clash, the instances that tell it from the others go in front, or else letters behind.
    """
    used, names = {*taken, *keywords}, {}
    namesakes = defaultdict(list)
    for thing, path in paths.items():
        namesakes[identifier(path[-1])].append(thing)
    for name, things in namesakes.items():
        if len(things) == 1 and name not in used:
            names[things[0]] = name
    used |= set(names.values())
    for name, things in namesakes.items():
        shared = set.intersection(*(set(paths[thing][:-1]) for thing in things))
        endings = _endings()
        for thing in sorted(
            (each for each in things if each not in names), key=lambda each: len(paths[each])
        ):
            telling = [word for word in paths[thing][:-1] if word not in shared]
            prefixes = [telling[:1], telling, *[["the"]] * (name in keywords)]
            stems = [identifier("_".join([*prefix, name])) for prefix in prefixes]
            choices = chain(stems, (f"{stems[0]}_{ending}" for ending in endings))
            names[thing] = next(choice for choice in choices if choice not in used)
            used.add(names[thing])
    return names


def _endings() -> Iterator[str]:
    """b, c, ..., z, aa, ab, ..."""
    every = ("".join(letters) for size in count(1) for letters in product(ascii_lowercase, repeat=size))
    next(every)
    return every
