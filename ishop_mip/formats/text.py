"""Bytes to text, in the one place that every reader shares."""

import warnings

from ishop_mip.errors import InputError, InputWarning, quoted

# Windows-1250 is left out, as a short text in Windows-1252 is too often taken for it.
_ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_ENCODINGS += ["cp1252", "cp1251", "cp1253", "cp932"]


def decode(data: bytes, encoding: str | None = None, file: str = "") -> str:
    """The text of a file, with every line end as a line feed."""
    encoding = encoding or _encoding_of(data, file)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"not valid {encoding}; name the right one with --encoding"
        raise InputError(cause, f"line {line}") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = "a zero byte: this is neither a text file nor a workbook"
        raise InputError(cause, f"line {line}")
    # Old DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n")
    if not text.strip():
        raise InputError("the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(data: bytes, file: str) -> str:
    if data.isascii() and b"\0" not in data:
        return "ascii"  # loading the detector takes a tenth of a second
    import chardet

    found = chardet.detect(
        data, max_bytes=len(data), include_encodings=_ENCODINGS, compat_names=False
    )
    encoding = found["encoding"] or "latin-1"  # it is no text, as `decode` will say
    if encoding.startswith("cp"):
        message = f"{file}: not UTF-8, so read as {encoding}; if that is wrong, use --encoding"
        warnings.warn(message, InputWarning, stacklevel=2)
    return encoding
