"""Small pieces of logic that several components use."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed

from .notes import named


def word(bits: int, name: str) -> Signal:
    """A signed data word. It has no reset, which would keep its register out of RAM and DSP blocks."""
    return Signal(signed(bits), reset_less=True, name=name)


def low_bits(value: Value, count: int) -> Value:
    """The low `count` bits of `value`, extended by its sign if it has fewer."""
    return Cat(value[:count], value[-1].replicate(max(0, count - len(value))))


def select(index: Value, values: Sequence[Value]) -> Value:
    """`values[index]` as a tree of multiplexers. An index past the end gives any one of them."""
    layer = list(values)
    for bit in range((len(layer) - 1).bit_length()):
        pairs = [layer[k : k + 2] for k in range(0, len(layer), 2)]
        layer = [Mux(index[bit], pair[1], pair[0]) if len(pair) == 2 else pair[0] for pair in pairs]
    return layer[0]


def delayed(m: Module, value: Value, clocks: int, name: str) -> Value:
    """`value` through `clocks` registers that reset to 0."""
    for k in range(clocks):
        register = Signal(value.shape(), name=f"{name}_{k + 1}")
        m.d.sync += register.eq(value)
        value = register
    return value


def delayed_data(m: Module, value: Value, clocks: int, name: str) -> Value:
    """`value` through `clocks` registers that have no reset."""
    for k in range(clocks):
        register = Signal(value.shape(), reset_less=True, name=f"{name}_{k + 1}")
        m.d.sync += register.eq(value)
        value = register
    return value


def count_up(m: Module, counter: Signal, count: int) -> None:
    """Step `counter` through 0 to count - 1. It has just the bits for that."""
    m.d.sync += counter.eq(counter + 1)
    if count & count - 1:
        ones = Cat(counter[k] for k in range(len(counter)) if count - 1 >> k & 1)
        at_end = named(ones.all(), f"{counter.name}_at_end", f"these bits are first all set at {count - 1}")
        with m.If(at_end):
            m.d.sync += counter.eq(0)


def cycle_counter(m: Module, counter: Signal, count: int, step: Value) -> Value:
    """Step `counter` through 0 to count - 1 on each `step`. Gives a register that is high at its end."""
    if count == 1:
        return Const(1)
    last = Signal(name=f"last_{counter.name}")
    with m.If(step):
        count_up(m, counter, count)
        m.d.sync += last.eq(counter == count - 2)
    return last


def count_down(m: Module, counter: Signal, count: int) -> None:
    """Step `counter` through count - 1 to 0."""
    back = counter - 1
    m.d.sync += counter.eq(Mux(back[-1], count - 1, back) if count & count - 1 else back)


def plus_carry(a: Value, b: Value, carry: Value) -> Value:
    """a + b + carry on one carry chain."""
    total = Cat(Const(1), a).as_signed() + Cat(carry, b).as_signed()
    return named(total, "sum_with_carry", "bit 0 only passes the carry up") >> 1


def rounded(value: Value, drop: int, mode: str) -> Value:
    """`value` without its `drop` low bits. For "even" it must hold the added half already."""
    if not drop:
        return value
    lost, last, rest = value[:drop].any(), value[drop], value[drop + 1 :]
    return Cat({"floor": last, "odd": last | lost, "even": last & lost}[mode], rest).as_signed()


def rescaled(value: Value, shift: int, bits: int) -> Value:
    """`value` times 2^shift, rounded to odd, where that fits `bits` bits."""
    if shift >= 0:
        return value.shift_left(shift)
    return rounded(low_bits(value, bits - shift).as_signed(), -shift, "odd")
