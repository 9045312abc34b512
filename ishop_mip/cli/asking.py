"""On a terminal, the doubts about a table become questions."""

import sys
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

from ishop_mip.cli import console

if TYPE_CHECKING:
    from ishop_mip.formats.doubts import Choice, Doubt
    from ishop_mip.formats.reading import Reading

Answers = dict[str, dict[str, list[str]]]  # by flag, then by key


def asking(examine: "Callable[[], Reading]", answers: Answers) -> "Reading":
    """Read until no doubt is left. `examine` must look at `answers`, which grows."""
    if not can_ask():
        return examine()
    chosen: list[Choice] = []
    while True:
        # Only the warnings of the last reading still hold.
        with warnings.catch_warnings(record=True) as raised:
            reading = examine()
        try:
            choices = _ask_all(reading.doubts)
        except EOFError:
            choices = []
        if not choices or all(choice in chosen for choice in choices):
            break
        for choice in choices:
            answers[choice.flag].setdefault(choice.key, []).extend(choice.values)
        chosen += choices
    for warning in raised:
        warnings.warn(warning.message, stacklevel=2)
    if chosen:
        console.say(f"Next time, add: {' '.join(map(str, chosen))}")
    return reading


def can_ask() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def _ask_all(doubts: "list[Doubt]") -> "list[Choice]":
    """The later doubts rest on the likeliest answers, so any other answer ends the round."""
    choices = []
    for number, doubt in enumerate(doubts, 1):
        choices += (answer := _ask(doubt, f"question {number} of {len(doubts)}: "))
        if answer != doubt.choices[:1]:
            break
    return choices


def _ask(doubt: "Doubt", title: str) -> "list[Choice]":
    from rich.prompt import IntPrompt

    console.say(doubt.question, title, "bold cyan")
    lines = [f"{choice.meaning} ({choice})" for choice in doubt.choices]
    if doubt.parts:
        lines.append("they differ: ask about each")
    for number, line in enumerate(lines, 1):
        console.say(line, f"  {number}  ", "bold")
    numbers = [str(number) for number in range(1, len(lines) + 1)]
    number = IntPrompt.ask("Which", choices=numbers, default=1, console=console.messages)
    if number > len(doubt.choices):
        return [choice for part in doubt.parts for choice in _ask(part, "question: ")]
    return [doubt.choices[number - 1]]
