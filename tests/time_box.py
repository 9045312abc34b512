"""`pytest --time-box SECONDS`: skip the tests that have not begun by then.

The tests then take turns, one case each, so that a slow machine leaves out the later seeds of each
sweep and not whole tests. A test marked `first` has all its cases at the front.
"""

import time
from collections import Counter

import pytest

BEGAN = time.monotonic()


def pytest_addoption(parser):
    parser.addoption("--time-box", type=float, metavar="SECONDS", help=__doc__.splitlines()[0])


def in_turns(items):
    cases = Counter()
    turns = {}
    for item in items:
        test = item.nodeid.partition("[")[0]
        cases[test] += 1
        turns[item.nodeid] = 0 if item.get_closest_marker("first") else cases[test]
    return sorted(items, key=lambda item: turns[item.nodeid])


@pytest.hookimpl(trylast=True)  # after -m has made its choice
def pytest_collection_modifyitems(config, items):
    if config.getoption("--time-box") is not None:
        items[:] = in_turns(items)


def pytest_runtest_setup(item):
    seconds = item.config.getoption("--time-box")
    if seconds is not None and time.monotonic() - BEGAN > seconds:
        pytest.skip("the time box was used up")
