"""What a component tells the reader of its Verilog: module comments, names, remarks and ROM listings.

Notes change no logic. They ride on Amaranth's own objects, where the Verilog printer finds them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from amaranth.hdl import Elaboratable, Value
from amaranth.lib.memory import Memory

_ATTRIBUTE = "_ifir_note"

AnyValue = TypeVar("AnyValue", bound=Value)


@dataclass(frozen=True)
class Note:
    name: str = ""
    comment: str = ""
    renames: tuple[tuple[str, str], ...] = ()  # of a module
    listing: tuple[str, ...] = ()  # of a ROM: what each word means


def describe(m: Elaboratable, name: str, comment: str, renames: Mapping[str, str] | None = None) -> None:
    """Print `m` as a Verilog module of its own, called CORE__`name`, under `comment`.

    The comment gives the transfer function, the formats and the latency. Its line breaks are kept.
    Modules whose text is the same are printed once. A module that is not described is printed inside its
    parent, with its instance name in front of its signals' names where they would clash.

    `renames` gives signals shorter names inside it: with {"fir_out": "x"}, `fir_out_valid` is `x_valid`.
    """
    _update(m, name=name, comment=comment, renames=tuple((renames or {}).items()))


def named(value: AnyValue, name: str, comment: str = "") -> AnyValue:
    """`value` itself, which is printed as the wire `name` in place of being written out where it is used."""
    _update(value, name=name, comment=comment)
    return value


def remark(signal: AnyValue, comment: str) -> AnyValue:
    """`signal` itself, with a few words to stand beside its declaration."""
    _update(signal, comment=comment)
    return signal


def annotate(memory: Memory, comment: str, listing: Sequence[str] = ()) -> None:
    """`comment` stands above the memory, and `listing[k]` beside word k of its contents."""
    _update(memory, comment=comment, listing=tuple(listing))


def note_of(item: object) -> Note:
    note: Note = vars(item).get(_ATTRIBUTE, Note())
    return note


def _update(item: object, **fields: Any) -> None:
    vars(item)[_ATTRIBUTE] = replace(note_of(item), **fields)
