"""Which band of a spec a lower rate can carry, and what to tell the user when there is none."""

from ...errors import DesignError, InputError
from ...spec import Spec
from ..approx.minimax import MAX_TAPS
from ..approx.target import Target
from .band import KeptBand
from .routes import multiples


def kept_band(spec: Spec) -> KeptBand:
    """The band to keep: the passband, or for a complement the stopband."""
    _check_options(spec)
    whole = Target.of(spec)
    if spec.decimate * spec.interpolate > 1:
        band = KeptBand(spec, whole)
    else:
        targets = [whole] if len(whole.passbands) == 1 else []
        if len(whole.stopbands) == 1:
            targets.append(whole.complement())
        bands = [band for target in targets if multiples(band := KeptBand(spec, target), 1)]
        if not bands:
            raise DesignError(
                "no lower rate holds the band with its transitions, so multirate cannot help: "
                'use structure = "auto"'
            )
        band = max(bands, key=lambda band: band.longest_period)
        if band.target.inverted and spec.phase != "linear":
            raise DesignError(
                f"a multirate {spec.type} filter this wide is a delay minus a narrow filter, whose phase is "
                'linear: use phase = "linear" or structure = "auto"'
            )
    _check_factor(band)
    return band


def no_design(band: KeptBand) -> DesignError:
    """The error for a band that no route could be designed for."""
    spec = band.spec
    period = 1 if band.one_stage else spec.L or max(multiples(band, 1), default=1)
    length = round(band.taps(period))
    if length > 0.9 * MAX_TAPS:
        forced = spec.structure == "direct" or spec.L is not None
        cure = 'use structure = "auto" and leave L out' if forced else "widen the transition band"
        return DesignError(
            f"the filter that makes the transition band needs about {length} taps, "
            f"and the limit is {MAX_TAPS}: {cure}"
        )
    given = [key for key in ("L", "interpolator") if getattr(spec, key) not in (None, "auto")]
    cure = f"leave {' and '.join(given)} out" if given else "widen the transition band or relax the limits"
    return DesignError(f"no multirate design meets the spec: {cure}")


def _check_options(spec: Spec) -> None:
    if spec.structure == "frm":
        raise InputError('structure = "frm" cannot change the rate: use "auto", "multirate" or "direct"')
    if spec.model is not None:
        raise InputError("a multirate filter designs its model filter against its own droop: leave model out")
    if spec.interpolator not in ("auto", "fir", "cyclotomic"):
        raise InputError(
            "the stages of a multirate filter are running sums or designed filters: "
            'set interpolator to "cyclotomic", "fir" or "auto"'
        )


def _check_factor(band: KeptBand) -> None:
    L = band.spec.L
    if (
        L is None
        or (L in (1, band.change) and band.change > 1)
        or (L > 1 and band.fits(L) and not band.one_stage)
    ):
        return
    below = range(1 if band.one_stage else min(L, band.longest_period), 1, -1)
    nearest = next((period for period in below if band.fits(period)), None)
    cure = f"the next below it that works is {nearest}" if nearest else "leave L out"
    raise InputError(f"L = {L} gives no lower rate that holds the band without aliasing: {cure}")
