"""Load or compile kernels before the clock starts, on two cores where that helps."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from math import nan

import numpy as np

from ishop_mip.child import Child
from ishop_mip.collector import collector_paused
from ishop_mip.errors import InputError
from ishop_mip.problem.instance import Instance
from ishop_mip.solving.options import available_cores

Step = Callable[[], None]  # calls some kernels on a tiny input
_LONGEST_WAIT = 30.0  # seconds
_loaded: set[Step] = set()


def require_compiler() -> None:
    from numba import config

    if config.DISABLE_JIT:
        raise InputError(
            "ishop's kernels work on compiled records, so they cannot run with NUMBA_DISABLE_JIT "
            "set; unset it, or debug with NUMBA_BOUNDSCHECK=1"
        )


@collector_paused()
def load_kernels(name: str, first: list[Step], later: list[Step]) -> None:
    """Run the steps that this process has not run yet.

    If the `first` ones have to compile, another core meanwhile puts the `later` ones into the
    cache. Those must be functions of one module.
    """
    first = [step for step in first if step not in _loaded]
    later = [step for step in later if step not in _loaded]
    if not first + later:
        return
    require_compiler()
    from numba.core import event

    class FirstCompile(event.Listener):
        """Tells the user of the wait, and starts the child."""

        has_begun = False
        child: Child | None = None

        def on_start(self, _: event.Event) -> None:
            if self.has_begun:
                return
            self.has_begun = True
            notice = f"Compiling {name} for this machine: up to half a minute, once."
            print(notice, file=sys.stderr, flush=True)
            if later and step in first and available_cores() > 1:
                self.child = Child(later[0].__module__, *(each.__name__ for each in later))
                cleanup.enter_context(self.child.output)
                cleanup.callback(self.child.kill)

        def on_end(self, _: event.Event) -> None:
            pass

    listener = FirstCompile()
    with ExitStack() as cleanup, event.install_listener("numba:compile", listener):
        for step in first + later:
            if listener.child and step in later:
                # It is nearly done, and a kernel that is begun twice takes its whole time again.
                listener.child.wait(_LONGEST_WAIT)
            step()
            _loaded.add(step)


def small_instance() -> Instance:
    """An instance that needs every kernel: its LP is fractional, and greedy is not the best."""
    prices = np.array([[1, 1, nan], [1, nan, 1], [nan, 1, 1], [4, 4, 4]])
    return Instance.from_arrays(prices, shipping=10)
