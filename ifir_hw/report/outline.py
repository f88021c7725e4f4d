"""Stages in words."""

from itertools import groupby
from typing import assert_never

from ..structure import Cascade, Delay, Down, Fir, Round, RunningSum, Section, Stage, Sum, Up, chain

_LONGEST_FORMULA = 34


def describe(stage: Stage) -> tuple[str, str]:
    """What kind of stage it is, and its particulars."""
    match stage:
        case Fir(taps=(tap,)):
            return "gain", f"{tap * 2.0**-stage.shift:.6g}"
        case Fir():
            bits = max((tap if tap >= 0 else ~tap).bit_length() for tap in stage.taps) + 1
            return "FIR", f"{len(stage.taps)} taps of {bits} bits{_apart(stage.spacing)}"
        case Section():
            formula = _formula(stage)
            if len(formula) > _LONGEST_FORMULA:
                formula = f"{len(stage.taps)} taps{_apart(stage.spacing)}"
            return "shift-add", formula
        case RunningSum():
            kind = "running sum" if stage.sign > 0 else "alternating sum"
            return kind, f"{stage.length} terms{_apart(stage.spacing)}"
        case Delay():
            return "delay", counted(stage.samples, "sample")
        case Down():
            return "decimate", f"by {stage.factor}"
        case Up():
            return "interpolate", f"by {stage.factor}"
        case Round():
            return "round", f"to {counted(stage.fraction, 'bit')} below the point"
        case Cascade():
            return "cascade", counted(len(stage.stages), "stage")
        case Sum():
            return "sum", f"of {len(stage.branches)} branches"
        case _:
            assert_never(stage)


def counted(count: float, noun: str) -> str:
    return f"{count:,.6g} {noun}{'' if count == 1 else 's'}" if count < 1e6 else f"{count:,.0f} {noun}s"


def _apart(spacing: int) -> str:
    return f", {spacing} apart" if spacing > 1 else ""


def _formula(section: Section) -> str:
    text = ""
    for k, tap in enumerate(section.taps):
        if tap:
            size = "" if abs(tap) == 1 and k else str(abs(tap))
            term = f"{size} z^-{k * section.spacing}".strip() if k else size
            text += f" {'+' if tap > 0 else '-'} {term}"
    return text[3:] if text[1] == "+" else "-" + text[3:]


def outline(stage: Stage) -> list[str]:
    """One line for each stage, in the signal's order. The branches of a sum are indented below it."""
    lines = []
    for (first, *rest), run in groupby(map(_lines, chain(stage))):
        count = len(list(run))
        lines += [first + f", {count} times" * (count > 1), *rest]
    return lines


def _lines(part: Stage) -> list[str]:
    if not isinstance(part, Sum):
        kind, detail = describe(part)
        return [f"{kind}{' ' if isinstance(part, Down | Up) else ': '}{detail}"]
    lines = ["sum of"]
    for branch, sign in zip(part.branches, part.signs):
        first, *rest = outline(branch) or ["the input"]
        lines += [f"  {'+' if sign > 0 else '-'} {first}", *(f"    {line}" for line in rest)]
    return lines
