"""The HTML pages. Each is one file that needs no network; all text in it is escaped."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jinja2
from markupsafe import Markup, escape

from ..analysis import Analysis
from ..design import Candidate
from ..spec import Spec
from ..structure import Fir, Sum, chain, leaves
from ..version import __version__
from . import sweep_text, tables, wording
from .diagram import beats, boxes, ports
from .facts import RESOURCES, Facts
from .plots import figures, gains
from .plots.chart import Plot
from .plots.curves import LONGEST_IMPULSE
from .plots.sweep import TITLES, sweep_figure, trade_figure

_COMBINING = {
    "ifir": "The model filter's taps lie L apart, so its passband repeats at every multiple of 1/L of the "
    "sample rate. The interpolator's zeros fall on those images.",
    "frm": "The model filter's taps lie L apart, so its sharp edges repeat. The masking filters choose among "
    "its passbands and those of its complement.",
    "multirate": "A stage at a low rate repeats at every multiple of that rate. The faster stages suppress "
    "those repeats, which would become aliases and images. Only the first few are drawn.",
}
_SECTIONS_ALONE = "The model filter is a mere gain: these sections shape the whole response between them."


@dataclass(frozen=True)
class Subject:
    """A design with its analysis."""

    candidate: Candidate
    analysis: Analysis


def _render(name: str, spec: Spec, facts: Facts, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "sentence": lambda text: text[:1].upper() + text[1:],
        "typeset": lambda text: text.replace("<=", "\u2264").replace(">=", "\u2265").replace("~", "\u2248"),
        "powers": lambda text: _marked(r"\^(-?\d+)", "sup", text),
        "code": lambda text: _marked(r"`([^`]+)`", "code", text),
    }
    return environment.get_template(name).render(
        spec=spec, facts=facts, tables=tables, wording=wording, **values
    )


def _marked(pattern: str, tag: str, text: str) -> Markup:
    return Markup(re.sub(pattern, rf"<{tag}>\1</{tag}>", str(escape(text))))


def _page(name: str, spec: Spec, facts: Facts, plots: dict[str, Plot | None], **values: Any) -> str:
    from plotly.offline import get_plotlyjs

    drawn = {key: plot for key, plot in plots.items() if plot}
    return _render(name, spec, facts, plots=drawn, plotly=get_plotlyjs(), version=__version__, **values)


def report_page(facts: Facts, design: Subject, direct: Subject | None) -> str:
    """report.html. `facts` is the JSON of the whole build."""
    plan, stages = design.candidate.plan, design.candidate.stages
    spec = plan.spec
    if facts["structure"] == "direct":
        direct = None
    direct_stages = direct.candidate.stages if direct else None
    named = {"this design": design, "direct form": direct}
    steps = {name: one.analysis.to_json()["sensitivity"] for name, one in named.items() if one}
    plots = {
        "response": gains.response_figure(spec, stages, direct_stages),
        "passband": gains.passband_figure(spec, stages, direct_stages),
        "edges": gains.edges_figure(spec, stages, direct_stages),
        "delay": gains.delay_figure(spec, stages, *facts["achieved"]["delay"]),
        "deviation": gains.deviation_figure(spec, stages, direct_stages),
        "tap-error": gains.tap_error_figure(spec, stages),
        "image": gains.image_figure(spec, stages, direct_stages),
        "factors": gains.factors_figure(spec, facts["structure"], stages),
        "noise": figures.noise_figure(facts),
    }
    if any(steps.values()):
        plots |= figures.sensitivity_figures(spec, steps)
    if spec.symbol_rate:
        plots |= figures.pulse_figures(spec, stages)
    if facts["length"] <= LONGEST_IMPULSE:
        plots["impulse"], plots["step"] = figures.time_figures(spec, stages)
    rows = tables.resource_rows(spec, facts) + tables.cost_rows(facts)
    scenarios = facts["sim"]["scenarios"] if "sim" in facts else []
    return _page(
        "report.html",
        spec,
        facts,
        plots,
        checks=_checks(spec, facts, design),
        estimated=any(cell.startswith("~") for row in rows for cell in row),
        combining=_combining(
            "multirate" if design.analysis.shift_variant else facts["structure"], design.candidate
        ),
        boxes=boxes(plan),
        ports=ports(spec),
        beats=beats(spec),
        scenarios=[
            [one["name"], *map(tables.number, (one["samples"], one["mismatches"]))] for one in scenarios
        ],
    )


def _combining(structure: str, candidate: Candidate) -> str:
    designed = any(isinstance(part, Fir) and len(part.taps) > 1 for part in leaves(candidate.stages))
    sentences = [_COMBINING.get(structure, "") if designed or structure == "multirate" else _SECTIONS_ALONE]
    if structure != "frm" and any(isinstance(part, Sum) for part in chain(candidate.stages)):
        sentences.append("The design is a complement: it subtracts what they pass from its delayed input.")
    return " ".join(sentences)


def _checks(spec: Spec, facts: Facts, design: Subject) -> list[tuple[bool | None, str]]:
    """Each claim of the verdict, and whether it holds. None if it was not tried."""
    claim = "Taps are exactly those given" if spec.exact else "Taps meet the spec"
    checks: list[tuple[bool | None, str]] = [(design.analysis.achieved.meets(spec), claim)]
    sim, measured, board = (facts.get(key) for key in ("sim", "resources", "board"))
    checks.append((not sim["problem"], "Bit-exact in simulation") if sim else (None, "Not simulated"))
    checks.append((measured["fits"], f"Fits {spec.target}") if measured else (None, "Not synthesised"))
    if measured and measured["fmax_mhz"]:
        clock = f"Meets its clock, with an Fmax of {tables.fmax(facts)} MHz"
        checks.append(
            (
                not measured["problem"],
                clock if spec.sample_rate != 1 else f"Routed at {tables.fmax(facts)} MHz",
            )
        )
    if board and (board["bitstream"] or board["problem"]):
        checks.append((not board["problem"], f"Bitstream for {board['board']}"))
    return checks


def sweep_page(spec: Spec, rows: Sequence[Facts]) -> str:
    return _page(
        "sweep.html",
        spec,
        {"rows": rows},
        {"trade": trade_figure(rows) if spec.device.dsps else None}
        | {key: sweep_figure(rows, key) for key in TITLES},
        sweep=sweep_text,
        titles=TITLES,
        resources=RESOURCES,
        best=next((row for row in rows if row["best"]), None),
        estimated=any(row.get("resources", {}).get("estimated") for row in rows),
    )


def notebook_summary(spec: Spec, facts: Facts) -> str:
    return _render("notebook.html", spec, facts)
