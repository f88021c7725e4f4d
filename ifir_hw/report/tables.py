"""The tables and sentences that the terminal and the pages share. Every figure comes from the JSON."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ..spec import Spec
from .facts import RESOURCES, Facts
from .outline import counted
from .wording import band_range

Row = list[str]

_USES = {
    "isi_db": "Intersymbol interference, dB rms",
    "peak_isi_db": "The same at its worst, dB",
    "image_rejection_db": "Image rejection, dB",
}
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
    if facts["structure"] == "ifir" and facts["L"] == 1:
        return "a cascade of factors"
    return _STRUCTURES[facts["structure"]].format(facts["L"])


def _beside(facts: Facts, label: str, limit: str, show: Callable[[Facts], str]) -> Row:
    return [label, limit, show(facts), show(facts["direct"]) if facts.get("direct") else "-"]


def _delay(facts: Facts) -> str:
    return " to ".join(dict.fromkeys(number(round(delay, 1)) for delay in facts["achieved"]["delay"]))


def _achieved(key: str, form: str, none: str = "-", band: int | None = None) -> Callable[[Facts], str]:
    def show(facts: Facts) -> str:
        value = facts["achieved"][key] if band is None else facts["achieved"][key][band]
        return none if value is None else format(value, form)

    return show


def response_rows(spec: Spec, facts: Facts) -> list[Row]:
    """Label, what the spec allows, this design, the direct form."""
    noise = "<= 0.5" if spec.rounding == "even" else ""
    return [
        *_band_rows(spec, facts),
        *_tap_rows(spec, facts),
        *_alias_rows(spec, facts),
        *(
            _beside(facts, label, "", _achieved(key, ".1f"))
            for key, label in _USES.items()
            if key in facts["achieved"]
        ),
        _beside(facts, "Round-off noise, LSB rms", noise, _achieved("noise_rms", ".3f")),
        _beside(facts, "Group delay, input samples", "", _delay),
        _beside(facts, "Latency, clocks at most", "", lambda one: number(one["latency_clocks"])),
    ]


def _band_rows(spec: Spec, facts: Facts) -> Iterator[Row]:
    """One row for the passbands and one for the stopbands; or one for each band, if the limits differ."""
    kinds = (
        ("ripple_db", "Passband ripple", "Ripple", "<=", ".4g"),
        ("attenuation_db", "Attenuation", "Attenuation", ">=", ".2f"),
    )
    for key, title, short_title, relation, form in kinds:
        bands = [band for band in spec.bands if getattr(band, key) is not None]
        limits = [f"{relation} {getattr(band, key):.4g}" for band in bands]
        if len(set(limits)) == 1:
            yield _beside(facts, f"{title}, dB", limits[0], _achieved(key, form))
            continue
        for k, (band, limit) in enumerate(zip(bands, limits)):
            label = f"{short_title}, {band_range(spec, band)}, dB"
            yield _beside(facts, label, limit, _achieved(f"each_{key}", form, band=k))


def _tap_rows(spec: Spec, facts: Facts) -> Iterator[Row]:
    if taps := spec.wanted.taps:
        limit = "exact" if taps.integers else f">= {_down(taps.tolerance)}" if taps.tolerance else ""
        yield _beside(facts, "Error of the taps, dB down", limit, _achieved("tap_error_db", ".2f", "exact"))


def _alias_rows(spec: Spec, facts: Facts) -> Iterator[Row]:
    """Given taps alone set no limit on these, and have no stopband from which aliases are counted."""
    wanted, achieved = spec.wanted, facts["achieved"]
    if achieved["alias_db"] is not None and wanted.passbands:
        limits = [band.limit for band in wanted.stopbands] or [wanted.alias]
        limit = f">= {_down((max if spec.rate.changes else min)(limits) / wanted.level)}"
        yield _beside(
            facts, "Alias and image rejection, dB", limit, _achieved("alias_db", ".2f", "no aliases")
        )
    if achieved["spur_db"] is not None:
        limit = (
            f">= {_down(wanted.spur / min(1, wanted.highest))}"
            if wanted.passbands and wanted.spur < wanted.alias
            else ""
        )
        yield _beside(facts, "Worst spur, dB below its tone", limit, _achieved("spur_db", ".2f", "no spurs"))


def _down(gain: float) -> str:
    return f"{-20 * math.log10(gain):.4g}"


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
    spare = {"dsps": spec.spare_dsps, "brams": spec.spare_rams}
    rows = []
    for key, label in RESOURCES.items():
        most = min(count for count in (getattr(spec.device, key), spare.get(key)) if count is not None)
        rows.append(_beside(facts, label, f"<= {number(most)}", partial(resource, key=key)))
    if "resources" in facts:
        needed = spec.core_clock / 1e6
        rows.append(_beside(facts, "Fmax, MHz", f">= {needed:.4g}" if spec.sample_rate != 1 else "", fmax))
    return rows


def remarks(spec: Spec, facts: Facts) -> list[str]:
    """What a reader of the tables must also know."""
    said = []
    if spec.wanted.whole_delay:
        said.append(_other_branch(spec, facts))
    if facts["achieved"]["shift_variant"] and not spec.wanted.taps:
        delay = f"{_delay(facts)} input samples"
        if spec.sample_rate != 1:
            delay += f" ({1e3 * facts['achieved']['delay'][1] / spec.sample_rate:,.5g} ms)"
        alias, spur = facts["achieved"]["alias_db"], facts["achieved"]["spur_db"]
        worst = "" if alias is None else f"Its worst alias or image is {alias:.1f} dB down"
        if spur is not None and round(spur, 1) != round(alias or 0, 1):
            worst += f", and that of a passband tone {spur:.1f} dB"
        sentences = [
            "The rate changes inside the core, so it is shift-variant",
            worst,
            f"Its delay is {delay}.",
        ]
        said.append(". ".join(filter(None, sentences)))
    if "direct_taps" in facts and not facts["direct"]:
        said.append("The direct form is too long to design, so its length is an estimate.")
    measured = facts.get("resources")
    if measured and measured["fmax_mhz"] is None and measured["fits"]:
        said.append(f"There is no Fmax: the counts for {spec.target} come from Yosys alone.")
    if not measured and not facts["estimate"]["fits"]:
        said.append(f"By the estimate the core does not fit {spec.target}; `ifir synth` measures it.")
    return said + [alternative["text"] for alternative in facts.get("alternatives", ())]


def _other_branch(spec: Spec, facts: Facts) -> str:
    gain = f", and give it a gain of {spec.gain_db:g} dB" if spec.gain_db else ""
    return (
        f"For an I/Q pair, delay the other branch by {counted(facts['achieved']['delay'][1], 'input sample')}"
        f"{gain}. Pair the words in their order: the core's latency in clocks does not count."
    )


def simulation_line(sim: Facts) -> str:
    mismatches = f"{sim['mismatches']:,} mismatch{'' if sim['mismatches'] == 1 else 'es'}"
    return f"{sim['samples']:,} words compared with the model in {sim['simulator']}, {mismatches}"
