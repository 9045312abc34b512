"""On a terminal, a doubt about a table becomes a question."""

import sys
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from ishop_mip.cli import console
from ishop_mip.errors import InputError

T = TypeVar("T")
Answers = dict[str, dict[str, list[str]]]  # by flag, then by key


def asking(read: Callable[[], T], answers: Answers) -> T:
    """Read until no doubt is left. `read` must look at `answers`, which grows."""
    if not can_ask():
        return read()
    flags = []
    while True:
        # Only the warnings of the last reading still hold.
        with warnings.catch_warnings(record=True) as raised:
            try:
                outcome = read()
                break
            except InputError as error:
                if not getattr(error, "choices", None):
                    raise
                choice = _ask(error)
        answers[choice.flag].setdefault(choice.key, []).append(choice.value)
        flags.append(str(choice))
    for warning in raised:
        warnings.warn(warning.message, stacklevel=2)
    if flags:
        console.say(f"Next time, add: {' '.join(flags)}")
    return outcome


def can_ask() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def _ask(doubt: Any) -> Any:
    from rich.prompt import IntPrompt

    console.say(doubt.question, "question: ", "bold cyan")
    for number, choice in enumerate(doubt.choices, 1):
        console.say(f"{choice.meaning} ({choice})", f"  {number}  ", "bold")
    numbers = [str(number) for number in range(1, len(doubt.choices) + 1)]
    try:
        return doubt.choices[IntPrompt.ask("Which", choices=numbers, console=console.messages) - 1]
    except EOFError:
        raise doubt from None
