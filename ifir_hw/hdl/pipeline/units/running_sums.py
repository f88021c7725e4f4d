"""The integrators and combs of running sums and CIC filters."""

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from ....plan.pipeline.units import IntegrateAndDump, Integrator, SerialCombs
from ...bits import count_up, low_bits, rounded
from ...notes import named, remark
from ..delay_bank import tapped_line
from .ports import NodePorts


def integrator(ports: NodePorts, unit: Integrator) -> None:
    result, (x,) = ports.node.result, ports.operands
    state, total = ports.word(result.bits, "state"), ports.word(result.bits, "next")
    remark(state, "wraps on purpose" + ", and holds the half that rounding adds" * bool(unit.offset))
    old = tapped_line(ports.m, ports.named("loop"), unit.bank, state, ports.step, [ports.named("old")])[-1]
    ports.m.d.comb += total.eq(x + old if unit.sign > 0 else x - old)
    ports.register(state, total, wiped=unit.offset)
    ports.hold_rounded(state, rounded(total, result.drop, result.mode)[0])


def integrate_and_dump(ports: NodePorts, unit: IntegrateAndDump) -> Value | None:
    m, (x,), bits = ports.m, ports.operands, ports.node.result.bits
    if unit.holds_result:
        first = remark(Signal(name=ports.named("first")), "the last word was kept, so the next starts a sum")
        with m.If(ports.step):
            m.d.sync += first.eq(ports.start)
        ports.register(ports.head, Mux(first, x, ports.head + x))
        return None
    state, total = ports.word(bits, "state"), ports.word(bits, "next")
    adding = named(ports.start | ports.control.wipe, ports.named("adding"))
    old = tapped_line(m, ports.named("loop"), unit.bank, state, adding, [ports.named("old")])[-1]
    m.d.comb += total.eq(x + old)
    with m.If(ports.step):
        m.d.sync += state.eq(0)
    with m.Elif(adding):
        m.d.sync += state.eq(total)
    return total


def serial_combs(ports: NodePorts, unit: SerialCombs) -> Value:
    """Comb k works on digit j in clock 1 + j + k after the start. An idle clock clears its borrow."""
    m, width, wipe = ports.m, unit.width, ports.control.wipe
    digits = Signal(width * unit.digits, reset_less=True, name=ports.named("digits"))
    turn = Signal(range(unit.digits), name=ports.named("turn"))
    active = remark(Signal(len(unit.lines), name=ports.named("active")), "a bit for each comb")
    with m.If(active[0]):
        count_up(m, turn, unit.digits)
    m.d.sync += ports.given.eq(active[0] & (turn == unit.digits - 2))
    m.d.sync += active.eq(Cat(ports.start | active[0] & ~ports.given, active[:-1]))
    digit: Value = digits[:width]
    for order, bank in enumerate(unit.lines, 1):
        name, working = f"comb{order}", active[order - 1]
        old = tapped_line(m, f"{name}_line", bank, digit, working | wipe, [f"{name}_old"])[-1]
        borrow = Signal(reset_less=True, name=f"{name}_borrow")
        difference = Signal(width + 1, name=f"{name}_difference")
        m.d.comb += difference.eq(_less(digit, old.as_unsigned(), borrow))
        m.d.sync += borrow.eq(difference[-1] & working)
        digit = difference[:width]
        if order < len(unit.lines):
            register = Signal(width, reset_less=True, name=f"{name}_digit")
            m.d.sync += register.eq(digit)
            digit = register
    loaded = low_bits(ports.operands[0], len(digits))
    m.d.sync += digits.eq(Mux(ports.start | wipe, loaded, Cat(digits[width:], digit)))
    return digits[: ports.node.result.bits].as_signed()


def _less(a: Value, b: Value, borrow: Value) -> Value:
    """a - b - borrow, whose top bit is the next borrow. One bit needs no carry chain."""
    if len(a) == 1:
        return Cat(a ^ b ^ borrow, Mux(a ^ b, b, borrow))
    return (Cat(Const(0), a) - Cat(borrow, b))[1:]
