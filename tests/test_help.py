"""`help()` is enough to use the public API."""

import inspect
import re

import pytest

import ishop_mip
from heuristics import operators
from ishop_mip import generate, study

MODULES = (operators, ishop_mip, generate, study, study.tables, study.plots)


def public_callables():
    for module in MODULES:
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value):
                yield f"{module.__name__}.{name}", value
            elif inspect.isclass(value):
                ours = [
                    c for c in value.__mro__ if c.__module__.startswith(("ishop", "heuristics"))
                ]
                for key in {key for base in ours for key in vars(base)}:
                    if not key.startswith("_") and callable(method := getattr(value, key)):
                        yield f"{name}.{key}", method


CALLABLES = dict(sorted(public_callables(), key=lambda entry: entry[0]))


@pytest.mark.parametrize("name", CALLABLES)
def test_each_argument_is_documented(name):
    text = inspect.getdoc(CALLABLES[name]) or ""
    arguments = set(inspect.signature(CALLABLES[name]).parameters) - {"self"}
    assert text
    assert set(re.findall(r"^    \**(\w+): ", text, re.M)) >= arguments
