"""Reading instances: one module per format, and detection."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ishop_mip.errors import InputError, located, unknown
from ishop_mip.files import PathLike, read_bytes
from ishop_mip.formats.detect import detect_format
from ishop_mip.formats.ishop_u import read_ishop_u
from ishop_mip.formats.orlib import read_orlib
from ishop_mip.formats.paper import read_paper
from ishop_mip.formats.text import decode
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.json_text import parse_json

_READERS: dict[str, Callable[[str, str], Instance]] = {
    "json": lambda text, _: Instance.from_dict(parse_json(text)),
    "paper": read_paper,
    "orlib": read_orlib,
    "ishop-u": read_ishop_u,
}


def read(path: PathLike) -> Instance:
    text = decode(read_bytes(path))
    return _READERS[detect_format(text)](text, str(path))
