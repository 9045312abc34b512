"""Try whole readings of a doubtful table, so that the answers we suggest are known to work.

A reading is followed through to its end, with an answer to every doubt that it meets. Those that
build an instance come first, and of those the one that explains most of the sheet's arithmetic.
Among equals, the order in which the rules gave their answers stands.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ishop_mip.errors import InputError, InputWarning
from ishop_mip.formats.doubts import Choice, Doubt, PlacedError, remedies
from ishop_mip.formats.reading import Reading
from ishop_mip.formats.table.layout import Mark

Attempt = Callable[[list[Choice]], Reading]  # reads the table with these answers added
_CELLS_TRIED = 3_000_000
_TRIES = range(4, 300)


class _Path(NamedTuple):
    """Doubts in the order met, each with its answer first, and the reading that they lead to."""

    doubts: list[Doubt]
    end: Reading

    @property
    def builds(self) -> bool:
        return self.end.instance is not None and not (self.end.doubts or self.end.fault)

    @property
    def merit(self) -> tuple[bool, int]:
        return self.builds, sum(layout.explained for layout in self.end.layouts)


def advised(first: Reading, attempt: Attempt, cells: int) -> Reading:
    """The first reading, with its doubts and their answers as the trials rank them."""
    if not (first.doubts or first.fault):
        return first
    trials = _Trials(attempt, min(max(_CELLS_TRIED // max(1, cells), _TRIES.start), _TRIES.stop))
    best = trials.best_path(first)
    if not best.builds:
        fault = best.end.fault or first.fault
        fault = fault and trials.with_remedies(fault, _answers(best.doubts))
        return replace(first, doubts=best.doubts or first.doubts, fault=fault, is_tried=False)
    if _answers(best.doubts) == _answers(first.doubts):
        return replace(first, doubts=best.doubts, instance=best.end.instance, fault=None)
    _mark_doubts(best)
    return replace(best.end, doubts=best.doubts)


class _Trials:
    """A large table takes long to read, so it is only tried a few times."""

    def __init__(self, attempt: Attempt, tries: int) -> None:
        self._attempt = attempt
        self._tries = tries
        self._known: dict[frozenset[Choice], Reading] = {}

    def best_path(self, first: Reading) -> _Path:
        """Each doubt in turn gets the answer with the best path from there."""
        self._known[frozenset()] = first
        best = self._followed([])
        position = 0
        while position < len(best.doubts):
            earlier = best.doubts[:position]
            doubt = best.doubts[position]
            paths = [best]
            untried = []
            for choice in doubt.choices[1:]:
                if self._tries > 0:
                    paths.append(self._followed([*earlier, doubt._replace(choices=[choice])]))
                else:
                    untried.append(choice)
            paths.sort(key=lambda path: path.merit, reverse=True)
            best = paths[0]
            kept = [path for path in paths if path.builds or not best.builds]
            choices = [path.doubts[position].choices[0] for path in kept]
            best.doubts[position] = doubt._replace(choices=[*choices, *untried])
            position += 1
        return best

    def with_remedies(self, fault: InputError, answers: list[Choice]) -> InputError:
        """A fault in a row or a column names the flags that get past it."""
        if not isinstance(fault, PlacedError):
            return fault
        ways = [way for way in fault.ways_round if self._gets_past(fault, [*answers, way])]
        cause = fault.cause
        if fault.is_in_a_cell and ";" not in cause:
            cause += "; mend that cell"
        if ways:
            cause += f"{', or' if ';' in cause else ';'} say {remedies(ways)}"
        return InputError(cause, fault.place, fault.file)

    def _gets_past(self, fault: InputError, answers: list[Choice]) -> bool:
        """A way round may well lead to a fault in another row, but not to one of the table's."""
        later = self._read(answers).fault
        is_in_a_cell = isinstance(later, PlacedError) and later.is_in_a_cell
        return later is None or (is_in_a_cell and later.place != fault.place)

    def _followed(self, doubts: list[Doubt]) -> _Path:
        """With the first answer to each further doubt: all at once, or else one at a time."""
        path = _Path(doubts, self._read(_answers(doubts)))
        while asked := [d for d in path.end.doubts if d.choices[0] not in _answers(path.doubts)]:
            together = [*path.doubts, *asked]
            step = _Path(together, self._read(_answers(together)))
            if step.end.fault and len(asked) > 1 and self._tries > 0:
                alone = together[: len(path.doubts) + 1]
                step = _Path(alone, self._read(_answers(alone)))
            path = step
        return path

    def _read(self, answers: list[Choice]) -> Reading:
        if (key := frozenset(answers)) not in self._known:
            self._tries -= 1
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)
                self._known[key] = self._attempt(answers)
        return self._known[key]


def _answers(doubts: list[Doubt]) -> list[Choice]:
    return [doubt.choices[0] for doubt in doubts]


def _mark_doubts(path: _Path) -> None:
    """What a trial was told, the user has yet to say."""
    names = {name for choice in _answers(path.doubts) for name in choice.values}
    for layout in path.end.layouts:
        for column, mark in layout.column_marks.items():
            if column.is_stated and column.name in names:
                layout.column_marks[column] = Mark(mark.role, "in doubt", is_doubtful=True)
        for row, (name, mark) in layout.row_marks.items():
            if names & {name, layout.sheet.grid.prefix + layout.sheet.grid.row_address(row)}:
                layout.row_marks[row] = name, Mark(mark.role, "in doubt", is_doubtful=True)
