"""An elaborated Amaranth memory as an array with its ports."""

from collections.abc import Callable, Mapping

from amaranth.hdl import Shape, Value
from amaranth.hdl._mem import MemoryInstance

from ...notes import Note
from .expressions import Expression, constant
from .nets import MemoryArray, MemoryPort, Net, UnprintableError

_PORT_SIGNALS = ("__en", "__addr", "__data")  # how Amaranth's names for them end


def read_memory(
    fragment: MemoryInstance,
    path: tuple[str, ...],
    note: Note,
    nets: Mapping[int, Net],
    translate: Callable[[Value], Expression],
) -> MemoryArray:
    """`nets` has the net for each signal's `id`. Those of its ports are named after the memory."""
    name, width = path[-1], Shape.cast(fragment._data.shape).width
    contents = tuple(constant(word, width).value for word in fragment._data.init._raw)
    memory = MemoryArray(name, path[:-1], width, contents, fragment._attrs, note.comment, note.listing)
    sides = ("write", fragment._write_ports, memory.writes), ("read", fragment._read_ports, memory.reads)
    for verb, ports, translated in sides:
        for port in ports:
            is_transparent = verb == "read" and port._transparent_for
            if port._domain != "sync" or is_transparent or len(port._en) != 1 or not len(port._addr):
                raise UnprintableError(
                    f"{name} needs two words, and clocked ports with no mask and no transparency"
                )
            fields = {"enable": port._en, "address": port._addr, "data": port._data}
            for role, value in fields.items():
                for signal in value._rhs_signals():
                    net = nets.get(id(signal))
                    if net and not net.is_named and not net.is_port and signal.name.endswith(_PORT_SIGNALS):
                        net.name, net.path, net.is_invented = f"{name}_{verb}_{role}", memory.path, True
            translated.append(MemoryPort(*map(translate, fields.values())))
    return memory
