"""A sweep in tables and sentences, which the terminal and the page share."""

from collections.abc import Sequence

from ..spec import Spec
from .facts import RESOURCES, Facts
from .outline import counted
from .tables import Row, fmax, number, resource
from .text import columns, heading, paragraphs, wrapped

HEAD = ["L", "Structure", "Taps", "Mults", "Adds", "LUTs", "FFs", "DSPs", "RAMs", "MHz"]
PAIR = {"logic": "Logic only", "dsp": "On DSP blocks"}
PAIR_HEADS = {"logic": ["LUTs", "FFs", "RAMs", "MHz"], "dsp": ["LUTs", "FFs", "DSPs", "RAMs", "MHz"]}

FEW_BLOCKS = 4


def flat(row: Facts) -> Facts:
    """A row with its cost and its resources at the top."""
    return {**row.get("cost", {}), **row.get("resources", {}), **row}


def label(row: Facts) -> str:
    return "direct form" if row["structure"] == "direct" else f"L = {row['L']}"


def cells(row: Facts) -> Row:
    """Those under `HEAD`."""
    first = "-" if row["structure"] == "direct" else str(row["L"])
    if "cost" not in row:
        return [first, row["structure"] or "none", *["-"] * (len(HEAD) - 2)]
    counts = (row["taps"], row["cost"]["multiplies"], row["cost"]["adds"])
    return [
        first,
        row["structure"],
        *map(number, counts),
        *(resource(row, key) for key in RESOURCES),
        fmax(row),
    ]


def pair_cells(row: Facts, side: str) -> Row:
    """Those under `PAIR_HEADS[side]`."""
    core = row[side]
    if not core or "resources" not in core:
        return ["-"] * len(PAIR_HEADS[side])
    return [*(resource(core, key) for key in RESOURCES if side == "dsp" or key != "dsps"), fmax(core)]


def cores(rows: Sequence[Facts]) -> list[Facts]:
    """Every distinct core that has a design, with its row's `L` and `structure` and its counts at the top."""
    found: dict[str, Facts] = {}
    for row in rows:
        for core in (row, row["logic"], row["dsp"], row["mixed"]):
            if core and "resources" in core:
                own = {key: core[key] for key in ("command", "problem", "on_frontier")}
                counts = {key: core["resources"][key] for key in (*RESOURCES, "fmax_mhz", "estimated")}
                found[core["command"]] = {"L": row["L"], "structure": row["structure"]} | counts | own
    return list(found.values())


def frontier(rows: Sequence[Facts]) -> list[Facts]:
    """The cores that no other beats in both LUTs and DSP blocks, from the fewest blocks to the most."""
    return sorted((core for core in cores(rows) if core["on_frontier"]), key=lambda core: core["dsps"])


def advice(rows: Sequence[Facts]) -> Facts:
    """The core with the fewest LUTs when `none`, a `few` or `many` DSP blocks are spare, if one fits."""
    choices = frontier(rows)
    most = {"none": 0, "few": FEW_BLOCKS, "many": float("inf")}
    return {
        spare: next((core for core in reversed(choices) if core["dsps"] <= blocks), None)
        for spare, blocks in most.items()
    }


def advice_text(spec: Spec, rows: Sequence[Facts]) -> str:
    none, few, many = advice(rows).values()
    if not many:
        return ""
    if not spec.device.dsps:
        return f"{spec.target} has no DSP block. For the fewest LUTs, take {_offer(many)}."
    first = f"take {_offer(none)}" if none else "no core is of use"
    if many == none:
        return f"With no DSP block to spare, {first}. Neither a few blocks nor many save a LUT on that."
    unchanged = "keep it" if few else "there is still none"
    second = unchanged if few == none else f"take {_offer(few)}"
    third = "Many save no more." if many == few else f"With many, take {_offer(many)}."
    return f"With no DSP block to spare, {first}. With a few, {second}. {third}"


def _offer(core: Facts) -> str:
    name = f"the {label(core)}" if core["structure"] == "direct" else label(core)
    place = f"on {counted(core['dsps'], 'block')}" if core["dsps"] else "in logic"
    rams = f" and {counted(core['brams'], 'RAM')}" if core["brams"] else ""
    return f"{name} {place} ({'about ' * core['estimated']}{number(core['luts'])} LUTs{rams})"


def cause(core: Facts) -> str:
    """The first sentence of a problem. The cures after it are for a spec, not for one half of a pair."""
    return str(core["problem"].partition(". ")[0])


def notes(row: Facts) -> list[str]:
    """Why a core of the row's pair is of no use, where that is not the row's own problem."""
    pair = ((title, row[side]) for side, title in PAIR.items() if row[side])
    return [
        f"{title[0].lower()}{title[1:]}: {cause(core)}"
        for title, core in pair
        if core["problem"] and core.get("command") != row.get("command")
    ]


def sweep_text(spec: Spec, rows: Sequence[Facts]) -> str:
    marks = [
        "best" if row["best"] else "+" if row["unbeaten"] else "!" * bool(row["problem"]) for row in rows
    ]
    table = [[*HEAD, ""], *([*cells(row), mark] for row, mark in zip(rows, marks))]
    pairs = _pair_table(rows) if spec.device.dsps else []
    legend = {
        "best": f"best: the least {spec.minimize}.",
        "+": "+ no other row beats it on every count.",
        "*": "* no other core beats it in both LUTs and DSP blocks.",
        "!": "! see below.",
        "~": "~ an estimate.",
    }
    used = {*marks, *(cell[:1] for row in table + pairs for cell in row)}
    problems = [f"{label(row)}: {row['problem']}" for row in rows if row["problem"]]
    problems += [f"{label(row)}, {note}" for row in rows for note in notes(row)]
    best = [row["command"] for row in rows if row["best"]]
    others = [core["command"] for core in advice(rows).values() if core and core["command"] not in best]
    return paragraphs(
        [
            heading(spec),
            columns(table, left=0),
            _titled(columns(pairs, left=0)) if pairs else "",
            wrapped("  ".join(text for mark, text in legend.items() if mark in used)),
            *(wrapped(problem, "  ") for problem in problems),
            wrapped(advice_text(spec, rows)),
            *(f"Build the best with\n  {command}" for command in best),
            "\n  ".join(["Build those with the fewest LUTs with", *dict.fromkeys(others)]) if others else "",
        ]
    )


def _pair_table(rows: Sequence[Facts]) -> list[Row]:
    def mark(core: Facts | None) -> str:
        return "!" if core and core["problem"] else "*" if core and core["on_frontier"] else " "

    table = [["L", *(head for side in PAIR for head in ("|", *PAIR_HEADS[side], " "))]]
    for row in rows:
        halves = (cell for side in PAIR for cell in ("|", *pair_cells(row, side), mark(row[side])))
        table.append([cells(row)[0], *halves])
    return table


def _titled(table: str) -> str:
    """The table of pairs, with a title above each half."""
    margin, left, _ = table.partition("\n")[0].split("|")
    return f"{' ' * len(margin)}|{'  ' + PAIR['logic']:{len(left)}}|  {PAIR['dsp']}\n{table}"
