"""`help()` is enough to use the public API."""

import dataclasses
import inspect
import re

import pytest

import ishop_mip
from heuristics import operators
from ishop_mip import generate, study
from ishop_mip.methods.registry import METHODS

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


@pytest.mark.parametrize("method", METHODS)
def test_each_parameter_of_a_method_is_documented(method):
    kind = METHODS[method].parameters
    documented = set(re.findall(r"^    (\w+): ", inspect.getdoc(kind), re.M))
    assert documented == {field.name for field in dataclasses.fields(kind)}
