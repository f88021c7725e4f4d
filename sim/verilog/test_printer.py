"""The printer on small designs of its own."""

import pytest
from amaranth.hdl import Cat, Instance, Module, Print, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ifir_hw.hdl.notes import annotate, describe, named
from ifir_hw.hdl.verilog.convert import to_verilog
from ifir_hw.hdl.verilog.netlist.nets import UnprintableError


class Design(wiring.Component):
    a: In(signed(6))
    b: In(signed(6))
    y: Out(signed(9))

    def __init__(self, build):
        self._build = build
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        self._build(m, self.a, self.b, self.y)
        return m


def printed(build, **options):
    return to_verilog(Design(build), "dut", **options)


def assigning(value):
    def build(m, a, b, y):
        m.d.sync += y.eq(value(a, b))

    return build


@pytest.mark.parametrize(
    ("value", "remark"),
    [
        (lambda a, b: Cat(a[:2], a.shift_right(2) + b), "a + 4 b"),
        (lambda a, b: Cat(~a[:2], ~a.shift_right(2) - b), "~a - 4 b"),
        (lambda a, b: ~(a.shift_left(3) - b), "~(8 a - b)"),
        (lambda a, b: Cat(b[:2], a.shift_right(2) + b), None),
        (lambda a, b: Cat(a[:2], a.shift_right(3) + b), None),
        (lambda a, b: a.as_unsigned().shift_left(2) + b, None),
        (lambda a, b: a + b, None),
    ],
)
def test_a_shifted_sum_has_its_formula_and_nothing_else_has(value, remark):
    remarks = [line.partition("// ")[2] for line in printed(assigning(value)).splitlines() if "// " in line]
    assert [text for text in remarks if "not needed" not in text] == [remark] * bool(remark)


def test_a_value_has_a_wire_if_it_is_named_or_used_twice():
    text = printed(assigning(lambda a, b: named(a & b, "both", "a remark") ^ (gap := a - b) ^ gap[1:]))
    assert "wire signed [5:0] both = a & b;  " in text and "// a remark" in text
    assert text.count("a - b") == 1 and "a_minus_b" in text


def test_equal_parts_share_a_module_and_unequal_ones_do_not():
    def build(m, a, b, y):
        total = 0
        for name, word, mask in [("left", a, 3), ("right", b, 3), ("other", b, 5)]:
            m.submodules[name] = part = Module()
            describe(part, "mask", "Keeps some bits.")
            x, kept = Signal(6, name="x"), Signal(6, name="kept")
            m.d.comb += x.eq(word)
            part.d.sync += kept.eq(x & mask)
            total ^= kept
        m.d.comb += y.eq(total)

    text = printed(build)
    assert [line for line in text.splitlines() if line.startswith("module")] == [
        "module dut (",
        "module dut__mask (",
        "module dut__mask_b (",
    ]
    assert "dut__mask left" in text and "dut__mask right" in text and "dut__mask_b other" in text


def memory(*, writes=False, **read_options):
    def build(m, a, b, y):
        m.submodules.words = words = Memory(shape=8, depth=64, init=[7, 9])
        annotate(words, "Two words.", ["A heading\nfirst", "second"])
        write = words.write_port() if writes else None
        read = words.read_port(**{key: value(write) for key, value in read_options.items()})
        m.d.comb += [read.addr.eq(a), y.eq(read.data)]

    return build


@pytest.mark.parametrize("initial_values", [True, False])
def test_a_rom_is_a_listing(initial_values):
    lines = [line.strip() for line in printed(memory(), initial_values=initial_values).splitlines()]
    start = lines.index("// A heading")
    assert lines[start + 1].endswith("8'h07;  // first") and lines[start + 2].endswith("8'h09;  // second")


def driven_from_two_domains(m, a, b, y):
    m.d.comb += y[0].eq(a[0])
    m.d.sync += y[1].eq(a[1])


@pytest.mark.parametrize(
    "build",
    [
        assigning(lambda a, b: a // b),
        lambda m, a, b, y: m.d.other.__iadd__(y.eq(a)),
        lambda m, a, b, y: m.d.sync.__iadd__(Print(a)),
        lambda m, a, b, y: m.d.sync.__iadd__(y.bit_select(a[:2], 1).eq(b)),
        lambda m, a, b, y: m.d.comb.__iadd__(a.eq(b)),
        lambda m, a, b, y: m.submodules.__iadd__(Instance("cell", o_y=y)),
        driven_from_two_domains,
        memory(domain=lambda write: "comb"),
        memory(writes=True, transparent_for=lambda write: [write]),
    ],
)
def test_what_it_cannot_write_is_refused(build):
    with pytest.raises(UnprintableError):
        printed(build)


def test_a_ram_with_contents_is_refused_where_there_are_no_initial_values():
    with pytest.raises(UnprintableError, match="contents at power-up"):
        printed(memory(writes=True), initial_values=False)
