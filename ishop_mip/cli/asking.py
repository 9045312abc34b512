"""On a terminal, one screen on which the user settles how a table is read."""

import re
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ishop_mip import files
from ishop_mip.cli import console
from ishop_mip.errors import InputError

if TYPE_CHECKING:
    from ishop_mip.formats.doubts import Choice
    from ishop_mip.formats.reading import Reading

Examine = Callable[["list[Choice]"], "Reading"]  # reads the file with these answers added
_HELP = (
    "Type the numbers of some answers, or a place and a role: 'C quantity', '#7 shipping'. "
    "Also: roles, back, save FILE, quit."
)
_PLACE_AND_ROLE = re.compile(r"(.+?) +([a-z_-]+)", re.IGNORECASE)


def can_ask() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def asking(examine: Examine, *, always: bool = False) -> "Reading":
    """Read, and on a terminal show the screen if there are doubts. No answer is a default."""
    reading = examine([])
    if not (can_ask() and reading.mapping and (reading.doubts or always)):
        return reading
    steps: list[list[Choice]] = []
    _show(reading)
    while (reply := _reply(reading)) != "quit" and (reply or not reading.instance):
        try:
            changed = _after(reply, steps, reading)
            if changed != steps:
                with warnings.catch_warnings(action="ignore"):  # they have been said
                    reading = examine([choice for step in changed for choice in step])
                steps = changed
                _show(reading)
        except InputError as error:
            console.say(error, "that does not work: ", "bold red")
    if steps:
        flags = " ".join(str(choice) for step in steps for choice in step)
        console.say(f"Your answers were: {flags}")
    return reading


def save_mapping(reading: "Reading", path: Path) -> None:
    from ishop_mip.formats.table.mapping_file import mapping_text

    if reading.mapping is None:
        raise InputError("only a table has a mapping")
    if path.suffix.lower() != ".toml":
        raise InputError("the name of a mapping must end in .toml", file=str(path))
    files.write_text(path, mapping_text(reading.mapping, reading.layouts, reading.doubts))
    console.say(f"Wrote {path}")


def _show(reading: "Reading") -> None:
    from ishop_mip.report.reading import render

    console.messages.rule(style="dim")
    console.messages.print(render(reading, is_numbered=True), soft_wrap=False)
    if reading.fault:
        console.say(reading.fault, "error: ", "bold red")
    console.messages.line()
    console.say(_HELP)


def _reply(reading: "Reading") -> str:
    try:
        return console.messages.input("Enter to go on> " if reading.instance else "> ").strip()
    except EOFError:
        return "quit"


def _after(reply: str, steps: "list[list[Choice]]", reading: "Reading") -> "list[list[Choice]]":
    """Do what a reply asks for, and return the answers as they then stand."""
    from ishop_mip.formats.table.parse.words import KINDS

    choices = [choice for doubt in reading.doubts for choice in doubt.choices]
    by_number = {str(number): choice for number, choice in enumerate(choices, 1)}
    numbers = reply.replace(",", " ").split()
    if reply == "back":
        return steps[:-1]
    if numbers and by_number.keys() >= set(numbers):
        return [*steps, _joined([by_number[number] for number in numbers])]
    if reply == "roles":
        console.say(", ".join(sorted(KINDS)).replace("_", "-"))
    elif reply.startswith("save "):
        save_mapping(reading, Path(reply.removeprefix("save ").strip()).expanduser())
    elif (found := _PLACE_AND_ROLE.fullmatch(reply)) and (
        choice := _named(reading, *found.groups())
    ):
        return [*steps, [choice]]
    else:
        console.say(_HELP)
    return steps


def _joined(choices: "list[Choice]") -> "list[Choice]":
    """Join the answers about one name or assumption, as some may have several values."""
    joined: dict[tuple[str, tuple[str, ...]], Choice] = {}
    for choice in choices:
        if choice.section in ("names", "assume") and (earlier := joined.get(choice[:2])):
            choice = choice._replace(values=earlier.values + choice.values)
        joined[choice[:2]] = choice
    return list(joined.values())


def _named(reading: "Reading", place: str, role: str) -> "Choice | None":
    """The answer that gives a role to the column or the row with an address or a name."""
    from ishop_mip.formats.doubts import Choice

    for layout in reading.layouts:
        grid = layout.sheet.grid
        own = place.casefold().removeprefix(grid.prefix.casefold())
        prefix = grid.prefix if own != place.casefold() else ""
        for column in layout.sheet.columns:
            if own in (grid.column_address(column.position).casefold(), column.name.casefold()):
                return Choice(f"{grid.column_word}s", (prefix + column.name,), (role,))
        for row, label in layout.labels.items():
            if own in (grid.row_address(row).casefold(), label.casefold()):
                name = label if own == label.casefold() else layout.own_name(row)
                return Choice(f"{grid.row_word}s", (name,), (role,))
    return None
