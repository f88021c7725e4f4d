"""Designs saved by releases. They and their words are never made again: they must open as they are.

NAME.words holds the number of input words, and then the output words for them.
"""

import json
import subprocess
from pathlib import Path

import pytest

from ifir_hw import load_design

SAVED = sorted(Path(__file__).parent.glob("format-*/*.json"))

# It knows only the released ports. It prints each output word, and ends when the core has long been silent.
BENCH = """
module bench;
    reg clk = 0, rst = 1;
    reg [{input_bits}-1:0] words [0:{count}-1];
    integer sent = 0, silent = 0;
    wire ready, valid;
    wire signed [{output_bits}-1:0] word;
    {name} core (
        .clk(clk), .rst(rst),
        .s_axis_tdata(words[sent % {count}]), .s_axis_tvalid(!rst && sent < {count}), .s_axis_tready(ready),
        .m_axis_tdata(word), .m_axis_tvalid(valid), .m_axis_tready(1'b1)
    );
    initial $readmemh("input.hex", words);
    initial #7 rst = 0;
    always #1 clk = !clk;
    always @(posedge clk) if (!rst) begin
        if (ready && sent < {count}) sent <= sent + 1;
        if (valid) $display("%0d", word);
        silent <= valid || (ready && sent < {count}) ? 0 : silent + 1;
        if (silent > 5000) $finish(0);
    end
endmodule
"""

each_saved_design = pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")


def input_words(count, bits):
    """Scrambled words, with a burst at full scale in every 400."""
    full = 2 ** (bits - 1)
    scrambled = [(k * k * 7919 + k * 104729) % (2 * full) - full for k in range(count)]
    return [word if k % 400 < 300 else (-full, full - 1)[k // 400 % 2] for k, word in enumerate(scrambled)]


def opened(path):
    """The design, its input words and its output words."""
    design = load_design(path)
    count, *words = map(int, path.with_suffix(".words").read_text().split())
    return design, input_words(count, design.spec.input_bits), words


@each_saved_design
def test_the_model_gives_the_saved_words(path):
    design, inputs, outputs = opened(path)
    assert design.model().process(inputs).tolist() == outputs


@each_saved_design
def test_the_verilog_gives_the_saved_words(path, tmp_path):
    design, inputs, outputs = opened(path)
    input_bits, output_bits = (
        -(-bits // 8) * 8 for bits in (design.spec.input_bits, design.spec.output_bits)
    )
    bench = BENCH.format(name=path.stem, count=len(inputs), input_bits=input_bits, output_bits=output_bits)
    (tmp_path / "bench.v").write_text(bench)
    (tmp_path / "core.v").write_text(design.verilog(), encoding="utf-8")
    (tmp_path / "input.hex").write_text("".join(f"{word % 2**input_bits:x}\n" for word in inputs))
    subprocess.run(["iverilog", "-g2005", "-o", "bench", "bench.v", "core.v"], cwd=tmp_path, check=True)
    run = subprocess.run(["vvp", "-n", "bench"], cwd=tmp_path, check=True, capture_output=True, text=True)
    assert run.stdout.split() == [str(word) for word in outputs]


def test_every_structure_has_a_saved_design():
    assert {json.loads(path.read_text())["structure"] for path in SAVED} == {
        "direct",
        "ifir",
        "frm",
        "multirate",
    }


@pytest.mark.parametrize(
    ("name", "phase", "spur_db"),
    [
        ("auto_with_spurs", "linear", 44),
        ("quarter_turn", "constant-delay", None),
        ("ifir", "linear", None),
        ("multirate", "linear", None),
    ],
)
def test_a_migrated_spec_says_what_the_design_is(name, phase, spur_db, tmp_path):
    design = load_design(Path(__file__).parent / "format-1" / f"{name}.json")
    assert design.spec.phase == phase
    assert design.spec.spur_db == spur_db
    assert load_design(design.save(tmp_path / "design.json")).spec == design.spec
