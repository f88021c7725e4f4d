"""Lines of text: comments that stay comments, long lines folded, and columns lined up."""

import re
import textwrap
from collections.abc import Sequence
from itertools import accumulate

COLUMNS = 110
INDENT = "    "

# A comment that opens with one of these words is an order to some tool.
_DIRECTIVE = re.compile(
    r"(?i)^(\s*)(verilator|synthesis|synopsys|pragma|cadence|altera|exemplar|slang|ambit)"
)
_TRANSLATE = re.compile(r"(?i)translate_(off|on)")
_BREAK = re.compile(r"(?<=[,;]) | (?=[-+*&|^?:]+ )|(?<==) ")  # after a comma or an =, or before an operator
_PLAIN = str.maketrans({"\N{MINUS SIGN}": "-", "\N{MULTIPLICATION SIGN}": "x", "\N{MICRO SIGN}": "u"})


def harmless(text: str) -> str:
    """`text` on one line of printable ASCII, which no tool takes for more than a comment."""
    text = "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in text.translate(_PLAIN))
    text = _TRANSLATE.sub(r"translate \1", _DIRECTIVE.sub(r"\1'\2'", text)).rstrip()
    return f"{text}." if text.endswith("\\") else text


def comment(text: str, indent: str = "") -> list[str]:
    """Line breaks are kept. What overflows a line hangs below it."""
    lines = []
    for line in text.splitlines():
        hanging = " " * (len(line) - len(line.lstrip()) + 2)
        room = COLUMNS - len(indent) - 3
        parts = textwrap.wrap(
            line, room, subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False
        )
        lines += [f"{indent}// {harmless(part)}".rstrip() for part in parts or [""]]
    return lines


def folded(code: str, indent: str) -> list[str]:
    """Breaks a long line where the fewest brackets are open."""
    if len(indent) + len(code) <= COLUMNS:
        return [indent + code]
    depths = list(accumulate((c in "({[") - (c in ")}]") for c in code))
    breaks = [found.start() for found in _BREAK.finditer(code)]
    lines, start, margin = [], 0, indent
    while len(margin) + len(code) - start > COLUMNS:
        room = COLUMNS - len(margin)
        later = [k for k in breaks if k > start + room // 4]
        if not later:
            break
        fitting = [k for k in later if k <= start + room] or later[:1]
        end = min(fitting, key=lambda k: (code[k - 1] == "=", depths[k], code[k + 1] == "?", -k))
        lines.append(margin + code[start:end])
        start, margin = end + 1, indent + INDENT
    return [*lines, margin + code[start:]]


def with_remarks(rows: Sequence[tuple[str, str]], indent: str) -> list[str]:
    """Lines of code, each with its remark beside it, or above it if there is no room."""
    column = max((len(code) for code, remark in rows if remark and len(code) < COLUMNS // 2), default=0)
    lines = []
    for code, remark in rows:
        beside = f"{indent}{code:{column}}  // {harmless(remark)}"
        if len(beside) > COLUMNS:
            beside = f"{indent}{code}  // {harmless(remark)}"
        if remark and len(beside) <= COLUMNS and "\n" not in remark:
            lines.append(beside)
        else:
            lines += comment(remark, indent) + folded(code, indent)
    return lines


def in_columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Declarations with their words lined up. The last but one, which is a range, is set to the right."""
    if not rows:
        return []
    plain = [row for row in rows if not row[0].startswith("(*")] or rows  # attributes stick out
    *widths, range_width, _ = (max(map(len, column)) for column in zip(*plain))
    lines = []
    for *words, bits, name in rows:
        cells = [*(word.ljust(width) for word, width in zip(words, widths)), bits.rjust(range_width), name]
        lines.append(" ".join(filter(None, cells)))
    return lines


def packed(items: Sequence[str], indent: str) -> list[str]:
    """As many items on each line as fit."""
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + 1 + len(item) <= COLUMNS:
            lines[-1] += f" {item}"
        else:
            lines += folded(item, indent)
    return lines
