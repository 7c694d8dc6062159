"""Bytes as text, in any usual encoding and with any line end, and how every format writes numbers and relations."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from itertools import chain

from ipsens_widgets.errors import ModelError
from ipsens_widgets.readers import limits
from ipsens_widgets.readers.reading import Reading

NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"  # a pattern for one with no sign
RELATIONS = {"<=": "<=", "=<": "<=", "<": "<=", ">=": ">=", "=>": ">=", ">": ">=", "=": "=", "==": "="}
TYPESET_RELATIONS = dict.fromkeys("≤≦⩽", "<=") | dict.fromkeys("≥≧⩾", ">=")

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"^[\\*] ?ENCODING=([\w-]{1,30})", re.MULTILINE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060-\u2064\u202a-\u202e\xad]")
_WIDE_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000]")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_BLOCK = 2**20


def decode(data: bytes, reading: Reading) -> str:
    """The text, by its byte-order mark, else as UTF-8, else as it declares, else as Windows-1252."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    encoding = marked or _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ModelError(
                f"The file starts as {encoding.upper()} text, but byte {error.start:,} does not fit that encoding. "
                "If it is a model, save it again as UTF-8."
            ) from None
    if declared := _DECLARED.search(data[:500]):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, ValueError):
            pass
    # In Shift JIS, GBK and Big5 half a letter can look like a backslash, which would hide the rest of its line.
    if split := re.search(rb"(?m)^[^\\\n]*[\x81-\xfe]\\", data):
        line = data.count(b"\n", 0, split.start()) + 1
        raise ModelError(f"The file is not UTF-8, and line {line} depends on its encoding. Save it again as UTF-8.")
    reading.guessed_encoding = True
    # Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file.
    return data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, known by where its zero bytes fall."""
    head = data[:400]
    pattern = "".join("0" if 2 * head[k::4].count(0) > len(head) / 4 else "x" for k in range(4))
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(pattern)


def tidy(text: str) -> str:
    """The text with plain line ends and spaces, and without the characters that show as nothing."""
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise ModelError("The file holds binary data, not text. Give an LP, MPS, CSV or .xlsx file.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\v", "\n").replace("\f", " ").replace("\x1a", " ")
    if not text.isascii():
        text = _WIDE_SPACE.sub(" ", _INVISIBLE.sub("", re.sub("[\x85\u2028\u2029]", "\n", text)))
        text = unicodedata.normalize("NFC", text)  # macOS may spell one accented name in two ways
    if text.count("\n") > limits.MAX_LINES:
        raise ModelError(f"The text is over the limit of {limits.MAX_LINES:,} lines. Check that it is the right file.")
    return text


def blocks_of(text: str, start: int = 0, end: int | None = None) -> Iterator[str]:
    """A stretch of text in blocks of whole lines, so that splitting it takes little memory."""
    while (cut := text.find("\n", start + _BLOCK, end)) >= 0:
        yield text[start:cut]
        start = cut + 1
    yield text[start:end]


def lines_of(text: str, start: int = 0, end: int | None = None) -> Iterator[str]:
    return chain.from_iterable(block.split("\n") for block in blocks_of(text, start, end))


def line_at(text: str, number: int) -> str:
    """The line with this number, counted from 1."""
    return next((line for count, line in enumerate(lines_of(text), 1) if count == number), "")


def line_number(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def last_line(text: str) -> int:
    """The number of the last line that is not blank."""
    return text.rstrip().count("\n") + 1
