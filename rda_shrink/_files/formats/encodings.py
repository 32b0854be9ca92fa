"""Text in any encoding, as UTF-8."""

import codecs
import re

from ..cells import quoted, visible
from ..options import Options
from .unknown import NOT_A_TABLE

_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "UTF-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "UTF-16"),
    ((codecs.BOM_UTF8,), "UTF-8"),
)
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")  # they mark a binary file, not another encoding
GUESS = "Windows-1252"


def as_utf8(data: bytes, options: Options) -> tuple[bytes, str]:
    """Visible text whose lines end in a line feed, and the encoding that it came in."""
    encoding = "UTF-8"
    if options.encoding or not data.isascii() or b"\0" in data or b"\x1a" in data:
        text, encoding = _decode(data, options)
        if (shown := visible(text)) is not text or encoding != "UTF-8" or b"\0" in data:
            data = shown.encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, encoding


def garbling(text: str) -> list[str]:
    """Western words have an accent here and there. Other alphabets, misread, have runs of them."""
    runs = re.findall(r"[^\x00-\x7f]+", text)
    long = [run for run in runs if len(run) > 2]
    odd = re.search(r"\w*[a-z][¹³£¥¿¾¼½¶±][a-z]\w*", text)
    if 4 * len(long) <= len(runs) and not odd:
        return []
    return [
        f"The file is not UTF-8, and {quoted(odd[0] if odd else long[0])} looks garbled as "
        f"{GUESS}. Name its encoding with --encoding, such as cp1251, cp1250, gbk or shift_jis."
    ]


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("UTF-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd")


def _decode(data: bytes, options: Options) -> tuple[str, str]:
    encodings = [name for marks, name in _MARKS if data.startswith(marks)][:1]
    if options.encoding is not None and not options.lenient and not encodings:
        encodings = [options.encoding]
    if not encodings:
        # In UTF-16 every other byte of a digit is zero.
        even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
        wide = abs(even - odd) > min(len(data), 4096) / 4
        utf16 = "UTF-16BE" if even > odd else "UTF-16LE"
        encodings = [utf16] if wide else ["UTF-8", options.encoding or GUESS]
    for encoding in encodings:
        try:
            text = data.decode(encoding).rstrip("\0")
        except LookupError:
            raise ValueError(
                f"--encoding {quoted(encoding)} is not a known encoding of text."
            ) from None
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            if encoding == "UTF-8" and _is_mostly_utf8(data):
                encodings = [encoding]  # Windows-1252 would garble all the sound text
                break
            continue
        if "\0" in text:
            raise ValueError(NOT_A_TABLE)
        return text, encoding
    if not encodings[0].upper().startswith(("UTF-16", "UTF-32")) and _CONTROLS.search(data[:4096]):
        raise ValueError(NOT_A_TABLE)
    advice = "" if options.encoding else ", or name its encoding with --encoding"
    raise ValueError(
        f"Line {line} is not text in {' or '.join(encodings)}. Save it as UTF-8{advice}."
    )
