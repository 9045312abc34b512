"""Standard output and error, kept for the caller while a solver may have captured them."""

import os
import sys
from contextlib import suppress
from typing import Self


class StandardStreams:
    """Pyomo captures both streams while another solver runs, for the whole process. If a run ends
    before that solver does, the caller needs them back."""

    def __enter__(self) -> Self:
        self._output = sys.stdout
        self._errors = sys.stderr
        self._copies = {}
        for descriptor in (1, 2):
            with suppress(OSError):  # a program with a window may have none
                self._copies[descriptor] = os.dup(descriptor)
        return self

    def divert_output(self) -> None:
        """Send all that is printed to standard error, until `take_back`."""
        sys.stdout.flush()
        sys.stdout = sys.stderr
        if len(self._copies) == 2:
            os.dup2(2, 1)

    def take_back(self) -> None:
        sys.stdout = self._output
        sys.stderr = self._errors
        for descriptor, saved in self._copies.items():
            os.dup2(saved, descriptor)

    def __exit__(self, *_: object) -> None:
        for saved in self._copies.values():
            os.close(saved)
