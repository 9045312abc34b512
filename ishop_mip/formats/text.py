"""Bytes to text, in the one place that every reader shares."""

import codecs
import re
import unicodedata
import warnings

from ishop_mip.errors import InputError, InputWarning, quoted

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = [f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1257, 932, 936, 949, 950)]
_CODE_PAGES += ["mac_roman", "cp850"]
_NOT_ASCII_WORD = re.compile(r"[A-Za-z]*+[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*+")
_SAMPLE = 2**18


def decode(data: bytes, encoding: str | None = None, file: str = "") -> str:
    """The text of a file, with every line end as a line feed."""
    encoding = encoding or _marked_encoding(data) or _guessed_encoding(data, file)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        place = f"line {line}"
        raise InputError(
            f"not valid {encoding}; name the right one with --encoding", place
        ) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = "a zero byte: this is neither a text file nor a workbook"
        raise InputError(cause, f"line {line}")
    # Old DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n")
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero half of each digit and separator.
    head = data[:4096]
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > max(len(head) // 10, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guessed_encoding(data: bytes, file: str) -> str:
    if b"\0" in data:
        return "latin-1"  # any will do, as `decode` refuses the text
    # Text that is mostly UTF-8 is damaged UTF-8, which `decode` reports, and no code page.
    lenient = data.decode(errors="replace")
    faults = lenient.count("\ufffd") - data.count("\ufffd".encode())
    if 2 * faults <= len(lenient) - len(lenient.encode("ascii", "ignore")):
        return "utf-8"
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE]
    western = _decoded(sample, "cp1252")
    if western is not None and _looks_western(western):
        encoding = "cp1252"
    else:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else "cp1252"
    example = _NOT_ASCII_WORD.search(sample[:1000].decode(encoding, "replace"))
    shown = f", which gives {quoted(example.group())}" if example else ""
    message = f"{file}: not UTF-8, so read as {encoding}{shown}; if that is wrong, use --encoding"
    warnings.warn(message, InputWarning, stacklevel=2)
    return encoding


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _looks_western(text: str) -> bool:
    """A short table gives a detector little to go on, so the commonest code page goes first.

    Other pages read as this one give runs of accented letters, or signs in the middle of words.
    """
    if re.search(r"[À-ÿ]{4}|[a-z][À-ÞŽŠŒŸ]", text):
        return False
    inside_words = re.findall(r"(?<=[^\W\d])[\x80-\uffff](?=[^\W\d])", text)
    return all(unicodedata.category(c) in ("Ll", "Lu") or c in "’´–—·\xa0" for c in inside_words)
