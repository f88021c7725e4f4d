"""The one array of constants in source code: VHDL, Verilog, C, Python or MATLAB."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from .memories import twos_complement, width_needed

_COMMENT = re.compile(r"/\*.*?\*/|(?://|--|%|(?<!\w)#|\.\.\.)[^\n]*", re.S)
_DECIMAL = r"(?:\d[\d_]*\.?[\d_]*|\.\d+)(?:e[+-]?\d+)?"
# Conversions that leave a value as it is. They are removed from the inside out.
_CONVERSION = re.compile(
    r"\b(?:to_signed|conv_signed|conv_std_logic_vector|std_logic_vector|signed|to_sfixed|float64|float32)'?"
    rf"\s*\(\s*(-?\s*{_DECIMAL}|\d*[xb]?\"\w+\")\s*(?:,[^()]*)?\)",
    re.I,
)
_LITERAL = re.compile(
    r"(?P<sign>[+-]?)\s*(?:"
    r"(?P<size>\d*)\s*'(?P<signed>s?)(?P<base>[bodh])\s*(?P<verilog>[0-9a-f_]+)"
    r"|(?P<length>\d*)[su]?(?P<vhdl_base>[box]?)\"(?P<vhdl>[0-9a-f_]+)\""
    r"|0x(?P<c>[0-9a-f_]+)"
    rf"|(?P<decimal>{_DECIMAL})[fl]?)",
    re.I,
)
_LIST = re.compile(
    r"(?:=|\A)\s*(?P<opening>(?:[\w.]*'?[\[{(]\s*)+)(?P<body>[^\[\]{}()]*)(?P<closing>[\]})]\s*[,;]?\s*[\[{(]?)"
)
_ELEMENT = re.compile(
    r"\b(?P<name>[a-z_]\w*?)(?:\s*[\[(]\s*(?P<index>\d+)\s*[\])]|(?P<suffix>\d+))\s*(?::[^:=;]*)?[:<]?=(?P<value>[^;,=]+)[;,]",
    re.I,
)
_RADICES = {"b": 2, "": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_FEWEST_ELEMENTS = 3


@dataclass(frozen=True)
class _Array:
    name: str
    items: list[str]
    descending: bool = False  # whether its declaration makes the first item the last element


def constant_array(text: str, path: Path, bits: int | None) -> list[float] | None:
    """The array's values from its lowest index up. None if `text` declares no array."""
    code = _COMMENT.sub(" ", text)
    for _ in range(3):  # as deep as std_logic_vector(signed(to_signed(...)))
        code = _CONVERSION.sub(r"\1", code)
    arrays = [*_lists(code, path), *_elements(code, path)]
    arrays = [
        array for array in arrays if any(re.search(r"[1-9a-f]", _digits(item), re.I) for item in array.items)
    ]
    if not arrays:
        return None
    if len(arrays) > 1:
        names = ", ".join(array.name or "one with no name" for array in arrays)
        raise InputError(f"{path} holds the arrays {names[:80]}; copy the one of taps to a file of its own")
    (array,) = arrays
    is_signed = bool(re.search(r"\bsigned\b", code))
    c_type = re.search(r"\bu?int(8|16|32)_t\b[^;]*=\s*\{", code)
    bits = bits or (int(c_type[1]) if c_type else None)
    values = [_value(item, bits, is_signed, path) for item in array.items]
    if array.descending and values != values[::-1]:
        raise InputError(
            f"{path} declares {array.name} from its highest index down, so the order of its taps is in "
            "doubt; list them in a plain file, the earliest first"
        )
    return values


def _digits(item: str) -> str:
    literal = _LITERAL.fullmatch(item)
    return (literal["verilog"] or literal["vhdl"] or literal["c"] or literal["decimal"]) if literal else item


def _lists(code: str, path: Path) -> Iterator[_Array]:
    """Arrays that are written as one list in brackets."""
    for found in _LIST.finditer(code):
        body, declaration = (
            found["body"],
            re.split(r"[;{}]", code[max(found.start() - 300, 0) : found.start()])[-1],
        )
        items = [item.strip() for item in body.split(",")] if re.search(r"[\"',]|=>", body) else body.split()
        items = [item.rstrip(";") for item in items if item.rstrip(";")]
        values = [item.rpartition("=>")[2].strip() for item in items]
        if 2 * sum(bool(_LITERAL.fullmatch(value)) for value in values) <= max(len(items), 2):
            continue
        bare = re.sub(r"\[[^\]]*\]|\([^)]*\)|:.*", " ", declaration, flags=re.S)
        name = (re.findall(r"[a-z_]\w*", bare, re.I) or [""])[-1]
        nested = found["closing"][-1] in "[{(" and len(re.findall(r"[\[{(]", found["opening"])) > 1
        if nested or (";" in body and any(len(row.replace(",", " ").split()) > 1 for row in body.split(";"))):
            raise InputError(f"{path} holds a matrix; put the taps of one filter in one row or one column")
        after = code[found.end("body") : found.end("body") + 200]
        changed = re.match(r"[\]})' ]*(\.?[*/+]|\[)", after) or (
            not name and re.search(r"\n\s*[\[({]", after)
        )
        if changed or (name and len(re.findall(rf"\b{name}\s*[*/]?=", code)) > 1):
            raise InputError(
                f"{path} goes on to change or add to its list; write out the taps as they end up"
            )
        if "=>" in body:
            yield _by_index(
                name, [(item.partition("=>")[0].strip(), v) for item, v in zip(items, values)], path
            )
        else:
            yield _Array(name, values, _descends(code, declaration, found["opening"]))


def _descends(code: str, declaration: str, opening: str) -> bool:
    vhdl = (
        re.search(r"\barray\s*\([^;]*?\bdownto\b[^;]*\bof\b", code, re.I) or "downto" in declaration.lower()
    )
    unpacked = re.search(r"\w\s*\[[^\]]*:\s*0\s*\]\s*$", declaration)
    concatenation = opening.strip() == "{" and re.search(r"\[[^\]]*:\s*0\s*\]\s*\w+\s*$", declaration)
    return bool(vhdl or unpacked or concatenation)


def _elements(code: str, path: Path) -> Iterator[_Array]:
    """Arrays that are assigned an element at a time, as h[0] = 5; or as coeff1 = 5;"""
    assigned = defaultdict(list)
    for found in _ELEMENT.finditer(code):
        assigned[found["name"]].append((found["index"] or found["suffix"], found["value"].strip()))
    for name, elements in assigned.items():
        constants = [value for _, value in elements if _LITERAL.fullmatch(value)]
        if len(elements) >= _FEWEST_ELEMENTS and 2 * len(constants) > len(elements):
            yield _by_index(name, elements, path)


def _by_index(name: str, elements: list[tuple[str, str]], path: Path) -> _Array:
    numbered = sorted((int(index), value) for index, value in elements if index.isdecimal())
    first = min(numbered[0][0], 1) if numbered else 0
    if [index for index, _ in numbered] != list(range(first, first + len(elements))):
        raise InputError(f"{path} does not give each index of {name} one value; list every tap once")
    return _Array(name, [value for _, value in numbered])


def _value(item: str, bits: int | None, is_signed: bool, path: Path) -> float:
    """A literal's value. Binary, octal and hexadecimal ones are two's complement."""
    literal = _LITERAL.fullmatch(item)
    if not literal:
        raise InputError(f"{path}: {item[:40]!r} is not a plain number; write its value")
    sign, digits = -1 if literal["sign"] == "-" else 1, _digits(item).replace("_", "")
    if literal["decimal"]:
        return sign * float(digits)
    radix = 16 if literal["c"] else _RADICES[(literal["base"] or literal["vhdl_base"]).lower()]
    try:
        word = int(digits, radix)
    except ValueError:
        raise InputError(f"{path}: {item[:40]!r} is not a number in radix {radix}; correct it") from None
    width = int(literal["size"] or literal["length"] or 0)
    if literal["vhdl"] and not width:
        width = len(digits) * (radix - 1).bit_length()
    if sign < 0 or (radix == 10 and not (width and (is_signed or literal["signed"]))):
        return sign * word
    if not (bits or width):
        raise width_needed(path, len(digits))
    return twos_complement([word], bits or width, path, "tap_bits" if bits else item[:40])[0]
