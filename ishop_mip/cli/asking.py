"""On a terminal, the doubts about a table become questions."""

import sys
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ishop_mip.cli import console

if TYPE_CHECKING:
    from ishop_mip.formats.doubts import Choice, Doubt
    from ishop_mip.formats.reading import Reading

Examine = Callable[["list[Choice]"], "Reading"]  # reads the file with these answers added
_BACK = "back"


class _Step(NamedTuple):
    """The answers so far, and the doubts that are left after them."""

    answers: "list[Choice]"
    doubts: "list[Doubt]"


def asking(examine: Examine) -> "Reading":
    """Read, and ask until no doubt is left."""
    if not can_ask():
        return examine([])
    with warnings.catch_warnings(record=True) as raised:
        reading = examine([])
        if reading.doubts:
            answers = _interview(examine, reading.doubts)
            raised.clear()  # only those of the last reading still hold
            reading = examine(answers)
            if answers:
                console.say(f"Next time, add: {' '.join(map(str, answers))}")
    for warning in raised:
        warnings.warn(warning.message, stacklevel=2)
    return reading


def can_ask() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def _interview(examine: Examine, doubts: "list[Doubt]") -> "list[Choice]":
    steps = [_Step([], doubts)]
    while steps[-1].doubts:
        answers, (doubt, *later) = steps[-1]
        count = f"of {len(doubts)}" if len(steps) <= len(doubts) else "(one more)"
        try:
            chosen = _ask(doubt, f"question {len(steps)} {count}: ", may_go_back=len(steps) > 1)
        except EOFError:
            break
        if not chosen:
            steps.pop()
        elif chosen == doubt.choices[:1]:  # on which the later doubts rest
            steps.append(_Step(answers + chosen, later))
        elif (reading := examine(answers + chosen)).fault and not reading.doubts:
            console.say(reading.fault, "that does not work: ", "bold red")
        else:
            steps.append(_Step(answers + chosen, reading.doubts))
    return steps[-1].answers


def _ask(doubt: "Doubt", title: str, *, may_go_back: bool) -> "list[Choice]":
    """Returns nothing if the user wants to go back."""
    from rich.prompt import Prompt

    console.say(doubt.question, title, "bold cyan")
    if doubt.cells:
        console.say(", ".join(repr(cell[:30]) for cell in doubt.cells), "  it holds ", "dim")
    lines = [f"{choice.meaning} ({choice})" for choice in doubt.choices]
    if doubt.parts:
        lines.append("they differ: ask about each")
    for number, line in enumerate(lines, 1):
        console.say(line, f"  {number}  ", "bold")
    prompt = f"Type a number or a name{f', or {_BACK}' if may_go_back else ''}"
    numbers = [str(number) for number in range(1, len(lines) + 1)]
    while True:
        reply = Prompt.ask(prompt, default="1", console=console.messages).strip()
        if may_go_back and reply.lower() in (_BACK, _BACK[0]):
            return []
        if reply in numbers[len(doubt.choices) :]:
            parts = (_ask(part, "  ", may_go_back=False) for part in doubt.parts)
            return [choice for chosen in parts for choice in chosen]
        if reply in numbers:
            return [doubt.choices[int(reply) - 1]]
        if choice := _named(doubt, reply):
            return [choice]
        console.say(f"{reply!r} is none of the answers.")


def _named(doubt: "Doubt", reply: str) -> "Choice | None":
    """A role's name gives that role. Any other name is that of the row, column or sheet."""
    from ishop_mip.formats.table.parse.words import KINDS, meaning_of

    word = reply.casefold().replace(" ", "_").replace("-", "_")
    for choice in doubt.choices:
        names = choice.values if choice.flag == "assume" else [choice.key]
        if word in (name.casefold().replace("-", "_") for name in names):
            return choice
    for choice in doubt.choices:
        if [name.casefold() for name in choice.values] == [reply.casefold()]:
            return choice
    first = doubt.choices[0]
    if first.flag != "assume" and word in KINDS:
        return first._replace(key=word, meaning=meaning_of(word))
    takes_a_name = first.key in ("product", "store", "price", "quantity", "sheet")
    return first._replace(values=(reply,)) if takes_a_name and not reply.isdigit() else None
