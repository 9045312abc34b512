"""What a rule can report, and the one resolver that weighs all reports."""

from collections.abc import Iterable
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple

from ishop_mip.formats.doubts import Choice, Doubt
from ishop_mip.formats.table.parse.words import meaning_of
from ishop_mip.formats.table.sheet import Column, Sheet

Target = Column | int | str  # a column, a row's position in the sheet, or an assumption's key
IT = "<it>"  # in a reason, stands for the name of the row or column
_SHOWN = 6


class Strength(IntEnum):
    """How much a finding counts. The strongest one about a row or a column wins."""

    USUAL = 0  # what is taken if nothing speaks otherwise
    LIKELY = 1  # a name, or the sort of the cells, says so
    DOUBTFUL = 2  # something speaks against those, so the user is asked
    SURE = 3
    STATED = 4


USUAL, LIKELY, DOUBTFUL, SURE, STATED = Strength


class Finding(NamedTuple):
    """One rule's opinion on the role of a row or a column."""

    target: Target
    role: str
    strength: Strength
    reason: str = ""
    others: tuple[str | Choice, ...] = ()  # further roles that could fit, or other remedies
    at: int | None = None  # a row that shows why
    likeliest: Choice | None = None  # a remedy that is to be offered before the role


def doubt(
    target: Target,
    reason: str,
    role: str,
    *others: str | Choice,
    at: int | None = None,
    likeliest: Choice | None = None,
) -> Finding:
    """A question to the user. The reading goes on with `role`, which is the first answer offered
    unless a remedy is `likeliest`."""
    return Finding(target, role, DOUBTFUL, reason, others, at, likeliest)


def resolve(settled: dict[Target, Finding], findings: Iterable[Finding]) -> dict[Target, Finding]:
    """The strongest finding about each row and column stands; of equals, the earliest. A doubt
    takes over the roles of the other doubts about its target, as further answers."""
    settled = dict(settled)
    for finding in findings:
        standing = settled.get(finding.target)
        if standing is None or finding.strength > standing.strength:
            settled[finding.target] = finding
        elif finding.strength == standing.strength == DOUBTFUL and not isinstance(
            finding.target, str
        ):
            others = (*standing.others, finding.role, *finding.others)
            settled[finding.target] = standing._replace(others=others)
    return settled


def doubts_among(findings: Iterable[Finding], sheet: Sheet, names: list[str]) -> list[Doubt]:
    """Rows, or columns, with the same reason and the same answers are one question."""
    kinds: dict[object, list[Finding]] = {}
    for finding in findings:
        if finding.strength == DOUBTFUL:
            kind = type(finding.target), finding.role, finding.reason, finding.others
            kinds.setdefault(kind, []).append(finding)
    return [
        _doubt(alike, sheet, names)._replace(
            parts=tuple(_doubt([one], sheet, names) for one in alike if 1 < len(alike) <= 50)
        )
        for alike in kinds.values()
    ]


def _doubt(alike: list[Finding], sheet: Sheet, names: list[str]) -> Doubt:
    first = alike[0]
    grid = sheet.grid
    if isinstance(first.target, str):
        question = sheet.error(
            first.reason.replace(IT, repr(names[first.at or 0] or "the total")), first.at
        )
        return Doubt(question, [answer for answer in first.others if isinstance(answer, Choice)])
    if isinstance(first.target, Column):
        columns = [finding.target for finding in alike if isinstance(finding.target, Column)]
        flag = grid.column_word
        values = tuple(column.name for column in columns)
        labels = [repr(c.label) for c in columns]
        place = (first.at, first.target)
        cells = first.target.examples
    else:
        rows = sorted(finding.target for finding in alike if isinstance(finding.target, int))
        flag = grid.row_word
        values = _row_names(rows, sheet, names)
        labels = [
            repr(names[k]) if names[k] else grid.place(sheet.rows[k]).rpartition(", ")[2]
            for k in rows
        ]
        place = rows[0], None  # type: ignore[assignment]
        cells = tuple(filter(None, (column.texts[rows[0]] for column in sheet.columns[:8])))
    more = f" and {len(labels) - _SHOWN:,} more" if len(labels) > _SHOWN else ""
    subject = ", ".join(labels[:_SHOWN]) + more
    if len(labels) > 1:
        subject = f"each of {subject}"
    choices = [
        Choice(flag, answer, values, meaning_of(answer)) if isinstance(answer, str) else answer
        for answer in dict.fromkeys((first.likeliest, first.role, *first.others))
        if answer
    ]
    question = sheet.error(first.reason.replace(IT, subject), *place)
    return Doubt(question, _distinct(choices), cells=cells)


def _distinct(choices: list[Choice]) -> list[Choice]:
    """A role and a ready-made choice can come to the same flag."""
    firsts: dict[str, Choice] = {}
    for choice in choices:
        firsts.setdefault(str(choice), choice)
    return list(firsts.values())


def _row_names(rows: list[int], sheet: Sheet, names: list[str]) -> tuple[str, ...]:
    """Their own names if those are theirs alone, and otherwise their addresses."""
    grid = sheet.grid
    if len(rows) <= _SHOWN and all(names[k] and names.count(names[k]) == 1 for k in rows):
        return tuple(names[k] for k in rows)
    positions = [sheet.rows[k] for k in rows]
    if grid.is_turned:
        return tuple(grid.prefix + grid.row_address(position) for position in positions)
    runs = [[p for _, p in run] for _, run in groupby(enumerate(positions), lambda e: e[1] - e[0])]
    spans = (f"{run[0] + 1}-{run[-1] + 1}" if len(run) > 1 else run[0] + 1 for run in runs)
    return tuple(f"{grid.prefix}#{span}" for span in spans)
