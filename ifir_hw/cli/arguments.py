"""The commands and their flags. Nothing here is slow to import."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from ..errors import InputError
from ..spec.keys import KEYS, OTHER_NAMES
from ..spec.reading.values import nearest, squeezed
from ..version import __version__

_PURPOSE = "From a filter spec to the smallest verified FIR core for an FPGA."
_OVERVIEW = """\
examples:
  ifir init channel.toml                  write a commented spec to edit
  ifir build channel.toml                 design, simulate, synthesise, report
  ifir build channel.toml --board icebreaker --program
  ifir design --type lowpass --sample-rate 48k --passband 1.2k \\
      --stopband 2.4k --ripple-db 0.2 --attenuation-db 60

`ifir COMMAND --help` lists a command's flags. The exit status is 0 when done,
1 when a check fails or nothing meets the spec, and 2 for bad input."""

# Each command: what it does, its own flags, and examples.
COMMANDS = {
    "init": (
        "write a commented spec, or the one that a tap file meets",
        "--like",
        ["channel.toml", "notch.toml --type bandstop", "--like vendor.coe --sample-rate 48k"],
    ),
    "design": (
        "search, and print the design beside the direct form",
        "-o --json --quiet --board",
        ["channel.toml", "channel.toml --L 8 --minimize operations"],
    ),
    "verilog": (
        "design, and generate the core",
        "-o --json --quiet --board",
        ["channel.toml -o rtl", "build/channel/design.json --name left"],
    ),
    "sim": (
        "generate, and compare the Verilog with the model",
        "-o --json --quiet --board --simulator --waves --netlist --short",
        ["channel.toml", "channel.toml --simulator icarus --waves"],
    ),
    "synth": (
        "generate, and measure with Yosys and nextpnr",
        "-o --json --quiet --board --synth-direct",
        ["channel.toml --target ice40-up5k --clock 12M"],
    ),
    "build": (
        "all of these, with a report and, for a board, a bitstream",
        "-o --json --quiet --board --program --simulator --waves --netlist --short --synth-direct",
        ["channel.toml", "channel.toml --board icebreaker --program"],
    ),
    "sweep": (
        "compare the best design for each L, and the direct form",
        "-o --json --quiet --board --estimate --jobs",
        ["channel.toml --L 4..10", "channel.toml --L 4,6,8 --estimate"],
    ),
    "filter": (
        "run a recording through the bit-exact model",
        "--json --quiet --board --port --full-scale --bit-order",
        ["channel.toml in.wav out.wav", "build/channel/design.json in.csv out.csv --port /dev/ttyUSB1"],
    ),
    "record": (
        "record from a board's PDM microphone",
        "--json --quiet --port --seconds",
        ["build/microphone speech.wav --port /dev/ttyUSB1 --seconds 5"],
    ),
    "boards": ("list the boards", "--json", ["--json"]),
}

_FLAGS: dict[str, dict[str, Any]] = {
    "-o": {"dest": "folder", "metavar": "DIR", "help": "where the files go; default: build/NAME"},
    "--json": {"action": "store_true", "help": "print one JSON object"},
    "--quiet": {"action": "store_true", "help": "show no progress"},
    "--board": {"metavar": "NAME", "help": "sets the target and the clock; see `ifir boards`"},
    "--program": {"action": "store_true", "help": "load the bitstream into the board"},
    "--simulator": {
        "type": str.lower,
        "choices": ["verilator", "icarus"],
        "help": "default: verilator, where it can run",
    },
    "--waves": {"action": "store_true", "help": "keep the simulation's waveforms"},
    "--netlist": {"action": "store_true", "help": "simulate the netlist that Yosys makes"},
    "--short": {"action": "store_true", "help": "simulate fewer samples"},
    "--synth-direct": {"action": "store_true", "help": "synthesise the direct form too"},
    "--estimate": {"action": "store_true", "help": "skip synthesis, and show the estimates"},
    "--jobs": {"type": int, "metavar": "N", "help": "rows at a time; default: one for each core"},
    "--port": {"metavar": "DEVICE", "help": "the serial port of a board that runs the core"},
    "--seconds": {"type": float, "default": 5, "metavar": "X", "help": "how long to record; default: 5"},
    "--like": {"metavar": "TAPS", "help": "measure this tap file, and write the spec that it meets"},
    "--bit-order": {
        "type": str.lower,
        "choices": ["msb", "lsb"],
        "help": "the earliest bit in a byte of packed PDM",
    },
    "--full-scale": {"type": float, "metavar": "X", "help": "the value in IN that stands for full scale"},
}
_ALIASES = {"-o": ["--output"], "--quiet": ["-q"]}
_GROUPS = {"": "the filter", "hardware": "the hardware", "search": "the search"}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        def layout(prog: str) -> argparse.HelpFormatter:
            return argparse.RawDescriptionHelpFormatter(prog, max_help_position=28, width=80)

        super().__init__(allow_abbrev=False, formatter_class=layout, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def main_parser() -> argparse.ArgumentParser:
    listed = "\n".join(f"  {name:9}{summary}" for name, (summary, _, _) in COMMANDS.items())
    parser = _Parser(
        prog="ifir",
        usage="ifir COMMAND [SOURCE] [flags]",
        description=f"{_PURPOSE}\n\ncommands:\n{listed}",
        epilog=_OVERVIEW,
    )
    parser.add_argument("--version", action="version", version=f"ifir {__version__}")
    return parser


def command_parser(command: str) -> argparse.ArgumentParser:
    summary, flags, examples = COMMANDS[command]
    operands = {"init": "[FILE] ", "sweep": "[SPEC] ", "filter": "[SOURCE] IN OUT ", "boards": ""}
    operands["record"] = "SOURCE OUT --port DEVICE "
    parser = _Parser(
        prog=f"ifir {command}",
        usage=f"ifir {command} {operands.get(command, '[SOURCE] ')}[flags]",
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="\n  ".join(["examples:", *(f"ifir {command} {example}" for example in examples)]),
    )
    parser.set_defaults(command=command)
    if command == "init":
        parser.add_argument("file", metavar="FILE", nargs="?", help="default: filter.toml; - prints it")
    elif command != "boards":
        name, what = ("SPEC", "a spec") if command == "sweep" else ("SOURCE", "a spec or a saved design.json")
        parser.add_argument("source", metavar=name, nargs="?", help=f"{what}; flags override it")
    if command == "filter":
        parser.add_argument("recording", metavar="IN", help="WAV, CSV, text, .npy, .mat, .coe, SigMF or .pdm")
    if command in ("filter", "record"):
        parser.add_argument("result", metavar="OUT", help="its suffix sets its format")
    for flag in flags.split():
        parser.add_argument(flag, *_ALIASES.get(flag, []), **_FLAGS[flag])
    if command != "boards":
        groups = {table: parser.add_argument_group(title) for table, title in _GROUPS.items()}
        for key in KEYS.values():
            ranged = command == "sweep" and key.name == "L"
            what = "the rows, as 4..10 or 4,6,8; default: the usable values" if ranged else key.help
            action = "append" if key.name == "band" else "store"  # one flag for each band
            groups[key.table].add_argument(
                key.flag, action=action, dest=f"key {key.name}", metavar="X", help=what
            )
    return parser


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    """The command's options, with the spec's keys gathered in `keys`. Exits after --help and --version."""
    if not arguments or arguments[0] in ("-h", "--help", "--version", "help"):
        named = [word for word in arguments[1:2] if word in COMMANDS]
        (command_parser(named[0]) if named else main_parser()).parse_args(
            ["--version" if arguments[:1] == ["--version"] else "--help"]
        )
    command = arguments[0].lower()
    if command not in COMMANDS:
        guess = nearest(command, COMMANDS) if command.isalpha() else None
        cure = f"did you mean {guess}?" if guess else f"begin with one of {', '.join(COMMANDS)}"
        raise InputError(f"unknown command {arguments[0]!r}; {cure}")
    parser = command_parser(command)
    options = parser.parse_intermixed_args(_respelt(arguments[1:], command, parser))
    given = {name: value for name, value in vars(options).items() if value is not None}
    options.keys = {name[4:]: value for name, value in given.items() if name.startswith("key ")}
    return options


def _respelt(arguments: Sequence[str], command: str, parser: argparse.ArgumentParser) -> list[str]:
    """Flags in any letter case as the parser spells them, each joined to its value, which may be negative."""
    actions = {flag: action for action in parser._actions for flag in action.option_strings}
    spellings = {squeezed(flag): flag for flag in actions if flag.startswith("--")}
    result: list[str] = []
    rest = list(arguments)
    while rest and rest[0] != "--":
        word = rest.pop(0)
        if word.startswith("--") or word == "-L":
            typed, equals, value = word.partition("=")
            flag = spellings.get(squeezed(typed)) or _refuse_flag(typed, command, spellings)
            if not equals and actions[flag].nargs != 0 and rest and not rest[0].startswith("--"):
                equals, value = "=", rest.pop(0)
            word = flag + equals + value
        result.append(word)
    return result + rest


def _refuse_flag(typed: str, command: str, spellings: dict[str, str]) -> NoReturn:
    takers = [name for name, (_, flags, _) in COMMANDS.items() if typed in flags.split()]
    if takers:
        raise InputError(f"{typed} is not a flag of `ifir {command}`, but of {', '.join(takers)}")
    guess = nearest(typed, [*spellings.values(), *OTHER_NAMES])
    guess = KEYS[OTHER_NAMES[guess]].flag if guess in OTHER_NAMES else guess
    cure = f"did you mean {guess}?" if guess in spellings.values() else f"see `ifir {command} --help`"
    raise InputError(f"unknown flag {typed[:60]}; {cure}")
