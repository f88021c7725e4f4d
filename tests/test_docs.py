"""The README and the docs are true: each page's commands and code run, top to bottom, in a scratch folder.

In `sh` blocks the `ifir` commands run, and `python` blocks run. A block whose first line is `# NAME.SUFFIX`
is saved under that name. In `console` blocks, which hold what is slow or needs a board, only the
flags and the files are checked.
"""

import re
import shlex
import subprocess
import sys
import types
from pathlib import Path

import pytest

from ifir_hw.cli.arguments import COMMANDS, command_parser, parse
from ifir_hw.design.approx.minimax import MAX_TAPS
from ifir_hw.design.ifir.spacing import LONGEST
from ifir_hw.devices import TARGETS
from ifir_hw.spec import limits
from ifir_hw.spec.keys import KEYS

ROOT = Path(__file__).parent.parent
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("boards/**/*.md")])


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S)


def commands(kind, text):
    lines = text.replace("\\\n", " ").splitlines()
    typed = [line[2:] for line in lines if line.startswith("$ ")] if kind == "console" else lines
    return [words for line in typed if (words := shlex.split(line, comments=True))]


def check_without_running(words):
    if words[0] == "ifir":
        parse(words[1:])
    elif words[0] == "make":
        subprocess.run([*words, "--dry-run"], cwd=ROOT, check=True, capture_output=True)
    for word in words:
        if word.startswith(("examples/", "boards/", "benchmarks/", "tests/", "sim/")):
            assert list(ROOT.glob(word.partition(":")[0].rstrip("/"))), word


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_code_runs(page, ifir, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("examples", "boards"):
        (tmp_path / name).symlink_to(ROOT / name)
    if "ifir init channel.toml" not in page.read_text():
        Path("channel.toml").write_text(
            next(text for kind, text in blocks(ROOT / "README.md") if kind == "toml")
        )
    module = types.ModuleType("page")
    monkeypatch.setitem(sys.modules, "page", module)
    for kind, text in blocks(page):
        if named := re.match(r"# (\w+\.\w+)\n", text):
            Path(named[1]).write_text(text[named.end() :])
        elif kind == "python":
            exec(compile(text, str(page), "exec"), vars(module))
        elif kind in ("sh", "console"):
            for words in commands(kind, text):
                if (kind, words[0]) == ("sh", "ifir"):
                    run = ifir(*words[1:])
                    assert run.status == 0, (words, run.err)
                else:
                    check_without_running(words)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_links_lead_somewhere():
    for page in PAGES:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.S)
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            assert not anchor or anchor in anchors(target), (page, path, anchor)


def test_the_readme_lists_every_page():
    assert [
        page.name
        for page in ROOT.glob("docs/*.md")
        if f"(docs/{page.name})" not in (ROOT / "README.md").read_text()
    ] == []


def test_the_references_are_complete():
    import ifir_hw

    spec, usage, api = ((ROOT / f"docs/{name}.md").read_text() for name in ("spec", "commands", "api"))
    spec += (ROOT / "docs/responses.md").read_text()
    assert [key for key in KEYS if f"`{key}`" not in spec] == []
    assert [name for name in TARGETS if f"`{name}`" not in (ROOT / "docs/targets.md").read_text()] == []
    flags = {
        action.option_strings[0]
        for name in COMMANDS
        for action in command_parser(name)._actions
        if action.option_strings
    }
    own = flags - {key.flag for key in KEYS.values()} - {"-h"}
    assert [word for word in (*own, *(f"ifir {name}" for name in COMMANDS)) if f"`{word}" not in usage] == []
    members = [name for name in dir(ifir_hw.Design) if not name.startswith("_")]
    assert [name for name in (*ifir_hw.__all__, *members) if not re.search(rf"[`.]{name}\b", api)] == []


# The words that open the row of docs/limits.md in which each limit stands.
LIMIT_ROWS = {
    "NARROWEST_TRANSITION": "Transition band",
    "RIPPLE_DB": "`ripple_db`",
    "ATTENUATION_DB": "`attenuation_db`",
    "GAIN_DB": "`gain_db`",
    "FREQUENCY": "Frequencies",
    "BITS": "`input_bits`",
    "CHANNELS": "`channels`",
    "LANES": "Lanes",
    "FACTOR": "`decimate`",
    "FRACTION": "The smaller term",
    "CLOCKS_PER_WORD": "Clocks per input word",
    "SWEEP_ROWS": "A sweep",
    "TAPS": "`taps`",
    "TAP_BITS": "A whole number in `taps`",
    "BANDS": "Bands",
    "CIC": "`compensate_cic`",
    "CURVE_POINTS": "A `curve`",
    "NAME_LENGTH": "`name`",
    "PRODUCT_LENGTH": "`interpolator`",
    "SPEC_BYTES": "A spec",
    "TAP_FILE_BYTES": "A tap file",
    "METADATA_BYTES": "SigMF metadata",
    "MAT_SAMPLES": "A `.mat` recording",
    "RECORDING_CHANNELS": "A WAV",
    "LINE_CHARACTERS": "A line of text",
    "MAX_TAPS": "A designed subfilter",
    "LONGEST": "A single-rate filter",
    **{f"DESIGN_{what}": "`design.json`" for what in ("BYTES", "STAGES", "TAPS", "SPAN", "SPAN_PERIODS")},
}
LIMITS = {name: value for name, value in vars(limits).items() if name.isupper()}
LIMITS |= {"MAX_TAPS": MAX_TAPS, "LONGEST": LONGEST}


@pytest.mark.parametrize("name", LIMITS)
def test_each_limit_is_stated_in_its_own_row(name):
    rows = re.findall(r"^\| (.*?) \| (.*) \|$", (ROOT / "docs/limits.md").read_text(), re.M)
    stated = next(text for what, text in rows if what.startswith(LIMIT_ROWS[name]))
    numbers = [float(word.replace(",", "")) for word in re.findall(r"-?\d[\d,]*(?:e[+-]\d+)?", stated)]
    real = LIMITS[name] if isinstance(LIMITS[name], tuple) else (LIMITS[name],)
    assert {value / 2**20 if name.endswith("_BYTES") else value for value in real} <= set(numbers)


def test_the_files_that_the_docs_name_exist():
    folders = (ROOT, ROOT / "ifir_hw")
    for page in PAGES:
        for path in re.findall(r"`(\w+/[\w/]+\.py)`", page.read_text()):
            assert any((folder / path).exists() for folder in folders), (page, path)
