"""A stage's name and its exact transfer function, as the Verilog's header and module comments give them."""

from typing import assert_never

from .stages import Delay, Down, Fir, Part, Round, RunningSum, Section, Sum, Up

_MOST_TERMS_IN_A_FORMULA = 5  # a filter with more taps lists them
ROUNDINGS = {
    "floor": "down",
    "even": "to the nearest, ties to even",
    "odd": "to odd (down, and then the last bit is set if any were lost)",
    "half-up": "to the nearest, ties up",
}


def stage_name(stage: Part) -> str:
    """An identifier in the words of the report's diagram, such as fir_15_taps or running_sum_9."""
    match stage:
        case Fir(taps=(_,)):
            return "gain"
        case Fir():
            return f"fir_{len(stage.taps)}_taps"
        case Section():
            return "shift_add"
        case RunningSum():
            return f"{'running' if stage.sign > 0 else 'alternating'}_sum_{stage.length}"
        case Delay():
            return f"delay_{stage.samples}"
        case Down():
            return f"decimate_{stage.factor}"
        case Up():
            return f"interpolate_{stage.factor}"
        case Round():
            return "round"
        case Sum():
            return "sum"
        case _:
            assert_never(stage)


def formula(stage: Part) -> str:
    """What kind of stage it is, and all its numbers. z^-1 is one sample of one channel at the stage's rate.

    A list of taps has a line of its own.
    """
    match stage:
        case Fir(taps=(tap,)):
            return f"gain: {tap}{_scale(stage.shift)}"
        case Fir() | Section():
            kind = f"FIR of {len(stage.taps)} taps" if isinstance(stage, Fir) else "shift-add"
            if sum(map(bool, stage.taps)) <= _MOST_TERMS_IN_A_FORMULA:
                return f"{kind}: ({_polynomial(stage.taps, stage.spacing)}){_scale(stage.shift)}"
            power = "z^-k" if stage.spacing == 1 else f"z^-{stage.spacing}k"
            return f"{kind}: sum(h[k] {power}){_scale(stage.shift)}\nh = {', '.join(map(str, stage.taps))}"
        case RunningSum():
            kind = "running sum" if stage.sign > 0 else "alternating sum"
            comb = _polynomial((1, -(stage.sign**stage.length)), stage.spacing * stage.length)
            loop = _polynomial((1, -stage.sign), stage.spacing)
            return f"{kind} of {stage.length} terms: ({comb}) / ({loop}){_scale(stage.shift)}"
        case Delay():
            return f"delay: z^-{stage.samples}"
        case Down():
            return f"decimate by {stage.factor}: keep samples 0, {stage.factor}, {2 * stage.factor}, ..."
        case Up():
            zeros = "a zero" if stage.factor == 2 else f"{stage.factor - 1} zeros"
            return f"interpolate by {stage.factor}: put {zeros} after each sample"
        case Round():
            return f"round {ROUNDINGS[stage.mode]}, keeping {stage.fraction} bits below the point"
        case Sum():
            terms = (f"{'+' if sign > 0 else '-'} branch {k}" for k, sign in enumerate(stage.signs, 1))
            return f"sum: {' '.join(terms).removeprefix('+ ')}"
        case _:
            assert_never(stage)


def _scale(shift: int) -> str:
    return f" * 2^{-shift}" if shift else ""


def _polynomial(taps: tuple[int, ...], spacing: int) -> str:
    text = ""
    for k, tap in enumerate(taps):
        if tap:
            size = "" if abs(tap) == 1 and k else f"{abs(tap)} "
            power = f"z^-{k * spacing}" if k else ""
            text += f" {'+' if tap > 0 else '-'} {size}{power}".rstrip()
    return text[3:] if text.startswith(" +") else f"-{text[3:]}" if text else "0"
