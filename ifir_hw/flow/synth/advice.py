"""What to tell a user whose design does not fit or is too slow."""

from ...devices import DEVICES, Device, Resources
from ...spec import Spec
from .implement import Implementation

_CLOCK_MARGIN = 0.95  # of the Fmax reached: a clock that the next placement is likely to meet too
_HEADROOM = 1.1  # a device that is suggested has this much room, so that the core can be routed


def problem(spec: Spec, device: Device, result: Implementation, clock_mhz: float, what: str) -> str | None:
    """Why `what` ("the core") is of no use on `device`, with the limiting resource and the cure; or None."""
    used = result.resources
    if not result.fits:
        return too_large(spec, device, used, what)
    if result.fmax_mhz is not None and result.fmax_mhz < clock_mhz:
        start, end = (line.split()[-1] for line in (result.critical_path[0], result.critical_path[-1]))
        cures = []
        safe_mhz = float(f"{result.fmax_mhz * _CLOCK_MARGIN:.3g}")
        sides = ((spec.input_port, spec.clocks_per_word), (spec.output_port, spec.clocks_per_output_word))
        if all(clocks * port.lanes * safe_mhz >= clock_mhz for port, clocks in sides):
            cures.append(f"set `clock` to {safe_mhz:g} MHz or less")
        else:
            cures.append("lower `sample_rate` or `channels`")
            cures.append(f"set `clock` to {safe_mhz:g} MHz or less, for more words in each beat")
        if used.dsps:
            cures.append('try multipliers = "logic"')
        cures += ["narrow `input_bits` and `output_bits`", "choose a faster `target`"]
        need = "its clock is" if spec.clock else "one word per clock needs"
        return (
            f"{what} reaches {result.fmax_mhz:.1f} MHz on {device.name}, but {need} {clock_mhz:g} MHz. "
            f"The slowest path runs from {start} to {end}. {_either(cures)}"
        )
    return None


def over_spare(spec: Spec, used: Resources) -> str | None:
    """The message that a core takes more blocks than the spec calls spare; or None."""
    for key, name, taken in (
        ("spare_dsps", "DSP blocks", used.dsps),
        ("spare_rams", "block RAMs", used.brams),
    ):
        spare = getattr(spec, key)
        if spare is not None and taken > spare:
            return f"the core takes {taken:,.0f} {name}, but `{key}` is {spare}. Raise it, or relax the spec."
    return None


def too_large(spec: Spec, device: Device, used: Resources, what: str, *, estimated: bool = False) -> str:
    """The message that `what`, which takes `used`, does not fit: what it lacks, and the cures."""
    excess = used.excess(device)
    if excess:
        cause = " and ".join(f"{need:,.0f} {name} of {have:,}" for name, (need, have) in excess.items())
    else:
        cause = f"{used.luts:,.0f} LUTs of {device.luts:,}, which nextpnr cannot place so densely"
    cures = []
    if "DSP blocks" in excess and spec.multipliers != "logic":
        cures.append('set multipliers = "logic"')
    if "block RAMs" in excess:
        cures.append("use fewer `channels`" if spec.channels > 1 else "widen the transition band")
    elif spec.memory == "logic":
        cures.append('set memory = "auto"')
    if set(excess) != {"block RAMs"}:
        if spec.multipliers == "logic" and device.dsps:
            cures.append('set multipliers = "auto"')
        cures.append("raise `clock`, so that one datapath does more of the work")
    if spec.structure != "auto" or spec.minimize != "area":
        cures.append('search with structure = "auto" and minimize = "area"')
    chosen = {"L": spec.L, "interpolator": spec.interpolator != "auto", "model": spec.model}
    if fixed := [f"`{key}`" for key, value in chosen.items() if value]:
        cures.insert(0, f"leave {' and '.join(fixed)} out, so that other designs are searched too")
    roomy = used * _HEADROOM
    larger = [
        other
        for other in DEVICES.values()
        if other.family.name != "generic" and other != device and not roomy.excess(other)
    ]
    if larger:
        choice = min(larger, key=lambda other: (other.family != device.family, other.luts))
        cures.append(f'choose a larger device, such as "{choice.name}"')
    else:
        cures.append("relax the spec")
    needs = "by the estimate it needs" if estimated else "it needs"
    return f"{what} does not fit {device.name}: {needs} {cause}. {_either(cures)}"


def _either(cures: list[str]) -> str:
    text = "; ".join([*cures[:-1], "or " * (len(cures) > 1) + cures[-1]])
    return f"{text[0].upper()}{text[1:]}."
