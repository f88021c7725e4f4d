"""The boards: the platforms of amaranth-boards, or the user's own, and what each one offers a core."""

import difflib
import functools
import importlib
import pkgutil
import re
import runpy
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import amaranth_boards
from amaranth.build import Platform, ResourceError

from ...devices import Device, device_of_part
from ...errors import InputError
from ...spec import Spec
from ..synth.toolchains import toolchain_of
from .pll import Pll, find_pll

_ALIASES = {"ulx3s": "ulx3s-12f", "arty-a7": "arty-a7-35"}  # the smallest that is sold
_FIRST_CLASS = ("icebreaker", "tang-nano-9k", *(f"ulx3s-{size}f" for size in (12, 25, 45, 85)))
_LEDS = ("led_g", "led", "rgb_led")
_NOT_HERTZ = 1e6  # without a sample rate, a smaller `clock` counts clocks per sample


@dataclass(frozen=True, kw_only=True)
class Board:
    """A board. `clock` is its oscillator's, in hertz; `led` is the resource that shows the self-test."""

    name: str
    platform: type[Platform]
    device: Device
    clock: float
    has_uart: bool
    leds: int
    led: tuple[str, int] | None

    @property
    def first_class(self) -> bool:
        """Whether the project has a page and a spec for it, and builds it in its tests."""
        return self.name in _FIRST_CLASS

    @property
    def builds(self) -> bool:
        """Whether the open tools make its bitstream."""
        return toolchain_of(self.device).nextpnr is not None

    def adopt(self, spec: Spec) -> Spec:
        """`spec` with this board's device and, unless it asks for one that a PLL can make, its clock."""
        if spec.clock is None and spec.core_clock > self.clock:
            raise InputError(
                f"the clock of {self.name}, {self.clock / 1e6:g} MHz, is too slow for "
                f"{spec.word_rate / 1e6:g} million words a second. Set `clock` to "
                f"{spec.core_clock / 1e6:g} MHz or more, and a PLL will make it; set it to "
                f"{self.clock / 1e6:g} MHz, for several words a clock; or lower `sample_rate`."
            )
        spec = replace(spec, target=self.device.name, clock=spec.clock or self.clock)
        self.pll(spec)
        return spec

    def pll(self, spec: Spec) -> Pll | None:
        """What makes the clock of `spec`, or None if the board's own clock does."""
        wanted = spec.clock or max(self.clock, spec.core_clock)
        if abs(wanted / self.clock - 1) < 1e-6 or (spec.sample_rate == 1 and wanted < _NOT_HERTZ):
            return None
        return find_pll(self.name, self.platform(), self.device, wanted)

    def to_json(self) -> dict[str, object]:
        return {
            "name": self.name,
            "device": self.device.name,
            "clock_mhz": self.clock / 1e6,
            **{key: getattr(self.device, key) for key in ("luts", "ffs", "dsps", "brams")},
            **{key: getattr(self, key) for key in ("has_uart", "leds", "first_class", "builds")},
        }


def _describe(name: str, kind: type[Platform]) -> Board:
    try:
        platform: Any = kind()
        chip = getattr(platform, "device", None) or platform.part
        clock = platform.default_clk and platform.default_clk_frequency
    except Exception as error:  # it may be the user's code
        raise InputError(f"the platform of {name} does not work: {error}") from None
    device = device_of_part(chip)
    if device is None:
        raise InputError(
            f"{name} has the FPGA {chip}, which is none of the targets. Make the core with "
            'target = "generic", and add it to a project of your own.'
        )
    if not clock:
        raise InputError(f"the platform of {name} has no clock. Give it a `default_clk`.")
    leds = [sorted(key for key in platform.resources if key[0] == led) for led in _LEDS]
    return Board(
        name=name,
        platform=kind,
        device=device,
        clock=clock,
        has_uart=_claim(platform, ("uart", 0)),
        leds=max(map(len, leds)),
        led=next((key for keys in leds for key in keys if _claim(platform, key)), None),
    )


def _claim(platform: Platform, resource: tuple[str, int]) -> bool:
    """Whether the board has it, on pins that nothing claimed before it uses."""
    try:
        platform.request(*resource, dir="-")
    except ResourceError:
        return False
    return True


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower()).removesuffix("platform")


def _module_platforms(module_name: str) -> Iterator[tuple[str, type[Platform]]]:
    """A module's platforms. Each is named after the module, and where that has several, its class's end."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        module = importlib.import_module(f"amaranth_boards.{module_name}")
    kinds = [
        kind
        for name, kind in vars(module).items()
        if isinstance(kind, type) and issubclass(kind, Platform)
        if kind.__module__ == module.__name__ and not name.startswith("_")
    ]
    for kind in kinds:
        variant = _key(kind.__name__).removeprefix(_key(module_name)) if len(kinds) > 1 else ""
        yield f"{module_name}_{variant}".strip("_").replace("_", "-").lower(), kind


@functools.cache
def _platforms() -> dict[str, type[Platform]]:
    modules = [module.name for module in pkgutil.iter_modules(amaranth_boards.__path__) if not module.ispkg]
    return dict(pair for module in modules for pair in _module_platforms(module))


def list_boards() -> list[Board]:
    """Every board of amaranth-boards whose FPGA is a target, the first-class ones first."""
    boards = []
    for name, kind in _platforms().items():
        try:
            boards.append(_describe(name, kind))
        except InputError:
            continue
    return sorted(boards, key=lambda board: (not board.first_class, not board.builds, board.name))


def find_board(name: str) -> Board:
    """The board called `name`, or the platform class at `package.module:Class` or `file.py:Class`."""
    if ":" in name or "." in name:
        return _describe(name, _import_platform(name))
    platforms = _platforms()
    names = {_key(kind.__name__): known for known, kind in platforms.items()}
    names |= {_key(known): known for known in platforms} | {_key(a): known for a, known in _ALIASES.items()}
    if _key(name) in names:
        return _describe(names[_key(name)], platforms[names[_key(name)]])
    usable = [board.name for board in list_boards()]
    near = [known for known in usable if _key(known).startswith(_key(name) or " ")]
    near = near or difflib.get_close_matches(name.lower(), usable, 1)
    hint = f" Did you mean {' or '.join(near)}?" if near else ""
    raise InputError(f"there is no board {name!r}.{hint} `ifir boards` lists them.")


def _import_platform(path: str) -> type[Platform]:
    source, _, name = path.rpartition(":" if ":" in path else ".")
    sys.path.append(str(Path.cwd()))  # as `python -m` would find it
    try:
        space = runpy.run_path(source) if source.endswith(".py") else vars(importlib.import_module(source))
    except Exception as error:  # it is the user's code
        raise InputError(
            f"cannot load the board {path!r}: {error}. Give it as package.module:Class or file.py:Class."
        ) from None
    finally:
        sys.path.remove(str(Path.cwd()))
    kind = space.get(name)
    if not (isinstance(kind, type) and issubclass(kind, Platform)):
        raise InputError(f"{source} has no Amaranth platform class {name!r}. Name one after the colon.")
    return kind
