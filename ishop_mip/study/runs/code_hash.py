"""A hash of all the user's code that a heuristic can run, so that a study notices an edit.

It covers what a worker gets: the pickled function, and the source files of the user's own modules
that the function's code imports, directly or not. Comments and layout do not count.
"""

import ast
import dis
import hashlib
import inspect
import os
import pickle
import site
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import CodeType, FunctionType, ModuleType, SimpleNamespace

PREFIX = "files:"  # tells these hashes from those that older studies hold, which cannot be compared

_NOT_THE_USERS = ("ishop_mip", "heuristics", "__main__", *sys.stdlib_module_names)


def code_hash(functions: list[Callable[..., object]]) -> str:
    digest = hashlib.sha256()
    pickler = _StablePickler(SimpleNamespace(write=digest.update))
    try:
        pickler.dump(functions)
    except (TypeError, pickle.PicklingError):
        digest.update(os.urandom(16))  # it cannot be shown to be unchanged
    for name, source in sorted(_own_sources(pickler.modules).items()):
        digest.update(f"{name}\0{source}\0".encode(errors="replace"))
    return PREFIX + digest.hexdigest()


class _StablePickler(pickle.Pickler):
    """Pickles alike in every process, and notes the modules that it meets.

    What a script or a notebook defines has no file of its own, so its code is pickled too.
    """

    def __init__(self, file: SimpleNamespace) -> None:
        super().__init__(file)
        self.modules: set[str] = set()
        self._described: list[object] = []

    def persistent_id(self, value: object) -> object:
        """What stands in for a value, or None where the value itself will do."""
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return value.__name__
        if isinstance(value, CodeType):
            imports = (op for op in dis.get_instructions(value) if op.opname == "IMPORT_NAME")
            for module in (op.argval for op in imports):
                self.modules |= {module, *(f"{module}.{name}" for name in value.co_names)}
            return value.co_code, value.co_names, value.co_consts
        if isinstance(value, property | cached_property | staticmethod | classmethod):
            return [getattr(value, key, None) for key in ("fget", "func", "__func__")]
        if isinstance(value, FunctionType | type):
            return self._definition(value)
        if wrapped := inspect.getattr_static(value, "__wrapped__", None):
            return [wrapped]  # under a decorator, such as Numba's
        return None

    def _definition(self, value: FunctionType | type) -> object:
        name = value.__qualname__
        self.modules.add(value.__module__ or "__main__")
        is_in_a_file = value.__module__ != "__main__" and "<" not in name
        if is_in_a_file or value in self._described:
            return name
        self._described.append(value)
        if isinstance(value, type):
            members = {key: each for key, each in vars(value).items() if _is_written(key, each)}
            return name, value.__bases__, members
        names = sorted(_names_in(value.__code__) & value.__globals__.keys())
        used = [value.__globals__[each] for each in names if value.__module__ == "__main__"]
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__code__, value.__defaults__, value.__kwdefaults__, used, enclosed


def _is_written(key: str, member: object) -> bool:
    """Whether a member of a class is its author's, and not one that Python adds."""
    is_added = key.startswith(("__", "_abc")) or inspect.isdatadescriptor(member)
    return isinstance(member, FunctionType | property) or not is_added


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _own_sources(modules: set[str]) -> dict[str, str]:
    """The source of each of the user's modules among these, and of all that they import."""
    sources = {}
    seen = set()
    waiting = list(modules)
    while waiting:
        if (name := waiting.pop()) in seen:
            continue
        seen.add(name)
        waiting.append(name.rpartition(".")[0])
        spec = _spec_of(name)
        if spec and spec.origin and spec.origin.endswith(".py") and _is_users(Path(spec.origin)):
            with suppress(SyntaxError):  # such a module is never imported
                tree = ast.parse(Path(spec.origin).read_bytes())
                sources[name] = ast.unparse(tree)
                waiting += _imports(tree, spec.parent or "")
    return sources


def _spec_of(name: str) -> ModuleSpec | None:
    """Find a module without importing it, or the package that holds it."""
    package, _, last = name.rpartition(".")
    if not last or name.partition(".")[0] in _NOT_THE_USERS:
        return None
    if not package:
        with suppress(ValueError):  # it was made in memory
            return find_spec(name)
        return None
    parent = _spec_of(package)
    folders = list(parent.submodule_search_locations or ()) if parent else []
    spec = PathFinder.find_spec(last, folders)
    if spec:
        spec.name = name
    return spec


def _is_users(file: Path) -> bool:
    libraries = [*site.getsitepackages(), site.getusersitepackages()]
    return not any(file.is_relative_to(folder) for folder in libraries)


def _imports(tree: ast.Module, package: str) -> Iterator[str]:
    """The names that a module may import, also inside its functions."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # a relative import outside a package
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)
