"""The one place where a user's file is opened and decoded."""

import codecs
import io
import re
from pathlib import Path
from typing import BinaryIO, TextIO

from ...errors import InputError
from .values import nearest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    # Keys, numbers and units are ASCII in every code page, so a wrong guess only touches comments and titles.
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("ifir_hw.code_page", _as_code_page)


def open_binary(path: Path) -> BinaryIO:
    try:
        return path.open("rb")
    except FileNotFoundError:
        others = [other.name for other in path.parent.glob("*.*")] if path.parent.is_dir() else []
        guess = nearest(path.name, others[:2000])
        cure = f"did you mean {path.with_name(guess)}?" if guess else "check the name and the folder"
        raise InputError(f"{path} does not exist; {cure}") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder; name a file in it") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}") from None


def read_bytes(path: Path, limit: int) -> bytes:
    with open_binary(path) as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 2**20:g} MiB; is it the right file?")
    return data


def as_text(file: BinaryIO, path: Path) -> TextIO:
    """`file` decoded from UTF-8, UTF-16, UTF-32 or a legacy code page, with any kind of line end."""
    head = file.read(4096)
    file.seek(0)
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in head.rstrip(b"\0"):
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) < len(head) / 4 or min(even, odd) > len(head) / 16:
            raise InputError(f"{path} is not a text file; save it as plain text")
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    return io.TextIOWrapper(file, encoding, "ifir_hw.code_page")


def read_text(path: Path, limit: int) -> str:
    return as_text(io.BytesIO(read_bytes(path, limit)), path).read().strip("\ufeff\x1a\0")


def without_markdown(text: str, path: Path) -> str:
    """`text` with all but its fenced block or its table blanked, so that lines keep their numbers."""
    fenced = re.finditer(r"^ *(?:```|~~~).*\n((?:.*\n)*?) *(?:```|~~~)", text, re.M)
    blocks = [block for block in fenced if len(re.findall(r"(?<!\w)\d", block[1])) > 1]
    if not blocks and re.search(r"^ *\|? *:?-{3,}:? *\|", text, re.M):
        blocks = list(re.finditer(r"((?:^.*\|.*(?:\n|\Z)){3,})", text, re.M))
    if len(blocks) > 1:
        raise InputError(f"{path} holds {len(blocks)} blocks of numbers; copy one to a file of its own")
    return "\n" * text.count("\n", 0, blocks[0].start(1)) + blocks[0][1] if blocks else text
