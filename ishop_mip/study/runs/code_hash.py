"""A hash of a user's function, with all of the user's own that it refers to.

So an edit of a helper or a constant counts, and one of a comment or another function does not.
"""

import ast
import hashlib
import inspect
import sys
import sysconfig
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_OURS = ("ishop_mip", "heuristics")
_PLAIN = (bool, int, float, complex, str, bytes, type(None), np.generic)


def code_hash(functions: list[Any]) -> str:
    digest = hashlib.sha256()
    for text in _Description().of(functions):
        digest.update(text.encode(errors="replace") + b"\0")
    return digest.hexdigest()


class _Description:
    """Texts that stay the same from one process to the next."""

    def __init__(self) -> None:
        self._seen: dict[int, Any] = {}  # it keeps them alive, so that no `id` comes twice

    def of(self, value: Any) -> Iterator[str]:
        if isinstance(value, _PLAIN):
            yield repr(value)
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            yield from self._of_new(value)

    def _of_new(self, value: Any) -> Iterator[str]:
        parts: list[Any] = []
        if isinstance(value, np.ndarray):
            yield value.tobytes().hex() if value.dtype.kind != "O" else repr(value.shape)
        elif isinstance(value, list | tuple):
            parts = list(value)
        elif isinstance(value, set | frozenset):
            yield from sorted(repr(each) for each in value if isinstance(each, _PLAIN))
        elif isinstance(value, dict):
            parts = list(value.items())
        elif isinstance(value, partial):
            parts = [value.func, value.args, value.keywords]
        elif isinstance(value, MethodType):
            parts = [value.__func__, value.__self__]
        elif isinstance(value, ModuleType):
            yield _source(value) if _is_users(value.__name__) else value.__name__
        elif (wrapped := inspect.getattr_static(value, "__wrapped__", None)) is not None:
            parts = [wrapped]  # under a decorator, such as Numba's
        elif not _is_users(getattr(value, "__module__", None)):
            yield getattr(value, "__qualname__", type(value).__qualname__)
        elif isinstance(value, FunctionType):
            yield _source(value)
            parts = _references(value)
        elif isinstance(value, type):
            members = vars(value).items()
            parts = [value.__bases__, *(m for m in members if callable(m[1]) or m[0][:2] != "__")]
        else:
            parts = [type(value), getattr(value, "__dict__", None)]
        for part in parts:
            yield from self.of(part)


def _is_users(module: str | None) -> bool:
    """Not if it is a part of ishop or of Python, or is installed as a library."""
    if module is None or module.partition(".")[0] in (*_OURS, *sys.stdlib_module_names):
        return module == "__main__"
    file = getattr(sys.modules.get(module), "__file__", None)
    libraries = [sysconfig.get_path(kind) for kind in ("purelib", "platlib")]
    return not (file and any(Path(file).is_relative_to(folder) for folder in libraries))


def _source(definition: Any) -> str:
    """Without comments and layout. Where there is no source, the compiled code stands in."""
    with suppress(OSError, TypeError, SyntaxError):
        return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(definition))))
    if isinstance(definition, ModuleType):
        return definition.__name__
    codes = _codes(definition.__code__)
    return repr(
        [(c.co_code, c.co_names, [k for k in c.co_consts if isinstance(k, _PLAIN)]) for c in codes]
    )


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _references(function: FunctionType) -> list[Any]:
    """Its defaults, the global names that it uses, and what it has from an enclosing function."""
    names = sorted({name for code in _codes(function.__code__) for name in code.co_names})
    found = [function.__defaults__, function.__kwdefaults__]
    found += [function.__globals__[name] for name in names if name in function.__globals__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is empty
            found.append(cell.cell_contents)
    return found
