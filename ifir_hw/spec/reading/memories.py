"""Files that fill a memory: AMD's .coe, Intel's .mif, and what $readmemh and $readmemb read."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from .. import limits

_WIDEST = 64
_READMEM_SUFFIXES = (".mem", ".memh", ".memb", ".vmem", ".hex", ".mif")
_MIF_RADICES = {"bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16}
_FEWEST_BINARY_DIGITS = 4  # 0, 1, 10 and 101 are more likely decimal


def twos_complement(words: Sequence[int], bits: int, path: Path, source: str = "tap_bits") -> list[int]:
    """The signed values of `words`. `source` names what gave `bits`."""
    if not 0 < bits <= _WIDEST or max(words) >> bits > 0 or min(words) < -(1 << (bits - 1)):
        raise InputError(f"{path} has words that do not fit in {bits} bits; correct {source}")
    return [word - (1 << bits) if word >> (bits - 1) > 0 else word for word in words]


def width_needed(path: Path, digits: int, cure: str = "") -> InputError:
    return InputError(
        f"{path} holds hexadecimal words, and does not say how wide they are, so their signs are unknown; "
        f"set tap_bits, as in --tap-bits {4 * digits}{cure}"
    )


def _stated_width(stated: int, bits: int | None, key: str, path: Path) -> int:
    if bits and stated != bits:
        raise InputError(f"{path} has {key} = {stated}, but tap_bits is {bits}; drop tap_bits")
    return stated


def _integers(words: Sequence[str], radix: int, path: Path) -> list[int]:
    for word in words:
        try:
            int(word, radix)
        except ValueError:
            raise InputError(f"{path}: {word[:40]!r} is not a number in radix {radix}; correct it") from None
    return [int(word, radix) for word in words]


def is_coe(text: str) -> bool:
    return bool(re.search(r"^\s*(memory_initialization_)?radix\s*=", text, re.I | re.M))


def coe_numbers(text: str, path: Path, bits: int | None = None) -> Sequence[float]:
    # A semicolon ends a statement, and the rest of its line is a comment unless it is another statement.
    text = re.sub(
        r"^\s*;.*|(?<=;)(?!\s*(?:coef|memory)\w+\s*=).*", lambda m: ";" * bool(m[0]), text, flags=re.I | re.M
    )
    statements = {key.lower(): value.strip() for key, value in re.findall(r"(\w+)\s*=([^;=]*)(?:;|\Z)", text)}
    radix = statements.get("radix") or statements.get("memory_initialization_radix", "10")
    data = statements.get("coefdata") or statements.get("memory_initialization_vector", "")
    words = data.replace(",", " ").split()
    if radix not in ("2", "10", "16") or not words:
        raise InputError(f"{path} is not a .coe file; it needs radix = 2, 10 or 16; and coefdata = ...;")
    if radix == "10":
        try:
            return [float(word) for word in words]
        except ValueError as error:
            word = str(error).rpartition(": ")[2][:40]
            raise InputError(f"{path}: {word} is not a number in radix 10; correct it") from None
    values = _integers(words, int(radix), path)
    if "coefficient_width" in statements:
        (stated,) = _integers([statements["coefficient_width"]], 10, path)
        width = _stated_width(stated, bits, "coefficient_width", path)
        return twos_complement(values, width, path, "coefficient_width")
    digits = max(map(len, words))
    if not bits and radix == "16" and _may_be_narrower(values, 4 * digits):
        raise width_needed(path, digits, ", or add a line coefficient_width = N;")
    return twos_complement(values, bits or digits * (4 if radix == "16" else 1), path)


def _may_be_narrower(words: Sequence[int], bits: int) -> bool:
    """Whether hexadecimal words look like negative ones that use only part of their top digit."""
    used = max(words).bit_length()
    return bits - 4 < used < bits and max(words) >> max(used - 3, 0) == 0b111


def is_mif(text: str) -> bool:
    return bool(re.search(r"\bCONTENT\s+BEGIN\b", text, re.I))


def mif_numbers(text: str, path: Path, bits: int | None) -> list[int]:
    """The words in the order of their addresses, less the zeros that a range fills the memory's end with."""
    text = re.sub(r"--.*|%[^%]*%", " ", text).lower()
    layout = re.search(r"(.*)\bcontent\s+begin\b(.*)\bend\b", text, re.S)
    settings = dict(re.findall(r"(\w+)\s*=\s*(\w+)", layout[1])) if layout else {}
    radices = [_MIF_RADICES.get(settings.get(key, "hex")) for key in ("address_radix", "data_radix")]
    address_radix, data_radix = radices
    if not (layout and address_radix and data_radix and settings.get("width", "").isdecimal()):
        raise InputError(f"{path} is not a whole .mif file; it needs WIDTH, known radices, and BEGIN to END")
    words: dict[int, int] = {}
    padding: set[int] = set()
    for entry in filter(str.strip, layout[2].split(";")):
        addresses, _, data = entry.partition(":")
        ends = _integers(addresses.strip().strip("[]").split(".."), address_radix, path)
        values = _integers(data.split() or [""], data_radix, path)
        count = ends[-1] - ends[0] + 1 if len(ends) > 1 else len(values)
        if count > 4 * limits.TAPS:
            raise InputError(f"{path} fills {count} words, over the limit of {limits.TAPS} taps")
        filled = {ends[0] + k: values[k % len(values)] for k in range(count)}
        words |= filled
        if len(ends) > 1 and not any(values):
            padding.update(filled)
        else:
            padding.difference_update(filled)
    length = max(words.keys() - padding, default=0) + 1
    width = _stated_width(int(settings["width"]), bits, "WIDTH", path)
    return twos_complement(_in_order(words, length, path), width, path, "WIDTH")


def _in_order(words: dict[int, int], length: int, path: Path) -> list[int]:
    missing = next((address for address in range(length) if address not in words), None)
    if missing is not None:
        raise InputError(f"{path} has no word at address {missing}; give every address from 0 its tap")
    return [words[address] for address in range(length)]


def readmem_numbers(text: str, path: Path, bits: int | None) -> list[int] | None:
    """The words of a file for $readmemh or $readmemb. None if `text` is not one."""
    if re.match(r"\s*:[0-9a-f]{10}", text, re.I):
        raise InputError(f"{path} is in Intel's HEX format; save the memory as a .mif file")
    bare = re.sub(r"/\*.*?\*/|(?://|#)[^\n]*", " ", text, flags=re.S).lower()
    tokens = re.sub(r"(?<=\w)_|\b0x", "", bare).replace(",", " ").split()
    words = [token for token in tokens if not token.startswith("@")]
    if not words or not all(re.fullmatch(r"@?[0-9a-f]+", token) for token in tokens):
        return None
    digits = max(map(len, words))
    padded = all(len(word) == digits for word in words) and digits > 1
    only_bits = not "".join(words).strip("01") and digits >= _FEWEST_BINARY_DIGITS
    said = path.suffix.lower() in _READMEM_SUFFIXES or len(tokens) > len(words) or "0x" in bare
    if only_bits and padded and (bits or digits) <= digits and path.suffix.lower() not in (".hex", ".memh"):
        radix, bits = 2, bits or digits
    elif said or any(re.search(r"[a-df]|^e|e$|^0\d*e", word) for word in words[not padded :]):
        radix = 16
    elif padded and any(word.startswith("0") for word in words) and "," not in bare:
        raise InputError(
            f"{path} has words such as {min(words)}, which may be decimal or hexadecimal; "
            "drop their leading zeros, or name the file .hex"
        )
    else:
        return None
    if not bits:
        raise width_needed(path, digits)
    memory: dict[int, int] = {}
    address = 0
    for token in tokens:
        if token.startswith("@"):
            address = int(token[1:], 16)
        else:
            memory[address], address = int(token, radix), address + 1
    return twos_complement(_in_order(memory, max(memory) + 1, path), bits, path)
