"""The tables and sentences that the terminal and the pages share. Every figure comes from the JSON."""

from collections.abc import Callable
from typing import Any

from ..spec import Spec
from .facts import RESOURCES, Facts
from .outline import counted

Row = list[str]

_STRUCTURES = {
    "direct": "direct form",
    "ifir": "IFIR, L = {}",
    "frm": "frequency-response masking, L = {}",
    "multirate": "multirate, factor {}",
}


def number(value: Any) -> str:
    """A count in full; a fraction to four digits."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if value == int(value) or abs(value) >= 1000 else f"{value:.4g}"


def structure_name(facts: Facts) -> str:
    return _STRUCTURES[facts["structure"]].format(facts["L"])


def filter_line(spec: Spec) -> str:
    passband, stopband = (" and ".join(map(spec.frequency, band)) for band in (spec.passband, spec.stopband))
    edges = "edge" if len(spec.passband) == 1 else "edges"
    rate = (
        "in cycles per sample" if spec.sample_rate == 1 else f"sampled at {spec.frequency(spec.sample_rate)}"
    )
    parts = [
        f"{'minimum-phase ' * (spec.phase == 'minimum')}{spec.type}",
        f"passband {edges} {passband}",
        f"stopband {edges} {stopband}",
        rate,
    ]
    if spec.decimate > 1:
        parts.append(f"decimated by {spec.decimate}")
    if spec.interpolate > 1:
        parts.append(f"interpolated by {spec.interpolate}")
    return ", ".join(parts)


def hardware_line(spec: Spec) -> str:
    pace = counted(spec.clocks_per_word, "clock") + " per input word"
    if spec.clock and spec.sample_rate != 1:
        pace += f" at {spec.frequency(spec.clock)}"
    channels = counted(spec.channels, "channel")
    return f"{spec.target}, {spec.input_bits} bits in, {spec.output_bits} bits out, {channels}, {pace}"


def _beside(facts: Facts, label: str, limit: str, show: Callable[[Facts], str]) -> Row:
    return [label, limit, show(facts), show(facts["direct"]) if facts.get("direct") else "-"]


def _delay(facts: Facts) -> str:
    return " to ".join(dict.fromkeys(number(round(delay, 1)) for delay in facts["achieved"]["delay"]))


def response_rows(spec: Spec, facts: Facts) -> list[Row]:
    """Label, what the spec allows, this design, the direct form."""

    def achieved(key: str, form: str) -> Callable[[Facts], str]:
        return lambda one: (
            "no aliases" if one["achieved"][key] is None else format(one["achieved"][key], form)
        )

    attenuation = f">= {spec.attenuation_db:.4g}"
    rows = [
        _beside(facts, "Passband ripple, dB", f"<= {spec.ripple_db:.4g}", achieved("ripple_db", ".4g")),
        _beside(facts, "Attenuation, dB", attenuation, achieved("attenuation_db", ".2f")),
    ]
    if facts["achieved"]["alias_db"] is not None:
        rows.append(_beside(facts, "Alias and image rejection, dB", attenuation, achieved("alias_db", ".2f")))
    noise = "<= 0.5" if spec.rounding == "even" else ""
    return [
        *rows,
        _beside(facts, "Round-off noise, LSB rms", noise, achieved("noise_rms", ".3f")),
        _beside(facts, "Group delay, input samples", "", _delay),
        _beside(facts, "Latency, clocks at most", "", lambda one: number(one["latency_clocks"])),
    ]


def cost_rows(facts: Facts) -> list[Row]:
    def count(key: str) -> Callable[[Facts], str]:
        return lambda one: number(one["cost"][key])

    taps = _beside(facts, "Designed taps", "", lambda one: number(one["taps"]))
    if "direct_taps" in facts and not facts["direct"]:
        taps[3] = f"~{number(facts['direct_taps'])}"
    return [
        taps,
        _beside(facts, "Multiplies per sample", "", count("multiplies")),
        _beside(facts, "Adds per sample", "", count("adds")),
        _beside(facts, "Words of delay", "", count("delays")),
    ]


def resource(facts: Facts, key: str) -> str:
    """A measured count, or else the estimate, marked with ~."""
    measured = facts.get("resources")
    if measured and not measured.get("estimated"):
        return number(measured[key])
    return f"~{number((measured or facts['estimate'])[key])}"


def fmax(facts: Facts) -> str:
    value = (facts.get("resources") or {}).get("fmax_mhz")
    return "-" if value is None else f"{value:.1f}"


def resource_rows(spec: Spec, facts: Facts) -> list[Row]:
    """Label, what the device has, this design, the direct form."""
    rows = [
        _beside(facts, label, f"<= {number(getattr(spec.device, key))}", lambda one, k=key: resource(one, k))  # type: ignore[misc]
        for key, label in RESOURCES.items()
    ]
    if "resources" in facts:
        needed = (spec.clock or spec.fast_rate * spec.channels) / 1e6
        rows.append(_beside(facts, "Fmax, MHz", f">= {needed:.4g}" if spec.sample_rate != 1 else "", fmax))
    return rows


def remarks(spec: Spec, facts: Facts) -> list[str]:
    """What a reader of the tables must also know."""
    said = []
    if facts["achieved"]["shift_variant"]:
        delay = f"{_delay(facts)} input samples"
        if spec.sample_rate != 1:
            delay += f" ({1e3 * facts['achieved']['delay'][1] / spec.sample_rate:,.5g} ms)"
        alias = facts["achieved"]["alias_db"]
        worst = "" if alias is None else f"Its worst alias or image is {alias:.1f} dB down. "
        said.append(f"The rate changes inside the core, so it is shift-variant. {worst}Its delay is {delay}.")
    if "direct_taps" in facts and not facts["direct"]:
        said.append("The direct form is too long to design, so its length is an estimate.")
    measured = facts.get("resources")
    if measured and measured["fmax_mhz"] is None and measured["fits"]:
        said.append(f"There is no Fmax: the counts for {spec.target} come from Yosys alone.")
    if not measured and not facts["estimate"]["fits"]:
        said.append(f"By the estimate the core does not fit {spec.target}; `ifir synth` measures it.")
    return said


def simulation_line(sim: Facts) -> str:
    mismatches = f"{sim['mismatches']:,} mismatch{'' if sim['mismatches'] == 1 else 'es'}"
    return f"{sim['samples']:,} words compared with the model in {sim['simulator']}, {mismatches}"
