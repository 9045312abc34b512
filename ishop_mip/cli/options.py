"""The arguments and options that several commands share."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from ishop_mip.errors import InputError, quoted

Text = str | None
Texts = list[str] | None


def option(metavar: str, help: str, *names: str, panel: str | None = None) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


def _rule(metavar: str, help: str, *names: str) -> Any:
    return option(metavar, help, *names, panel="Rules")


Files = Annotated[list[Path], typer.Argument(help="Instance files, or folders of them.")]


Discount = Annotated[Text, _rule("NAME", "paper-basket, paper-store or none.", "--discount")]
MaxStores = Annotated[int | None, _rule("K", "Use at most this many stores.", "--max-stores")]
At = Annotated[Text, _rule("TIME", "Leave out offers expired by then (default: now).", "--at")]
Partial = Annotated[bool, _rule("", "Buy what there is, and list the shortfall.", "--partial")]

TimeLimit = Annotated[float, option("SECONDS", "Stop with the best plan so far.")]
Gap = Annotated[float, option("FRACTION", "Stop once this near the bound.")]
Seed = Annotated[int, option("N", "For the random choices.")]
Threads = Annotated[int | None, option("N", "Default: every core.")]
AsJson = Annotated[bool, option("", "Print one JSON object, and nothing else.", "--json")]
Workers = Annotated[int | None, option("N", "Local processes. Default: one per core.")]
References = Annotated[Path | None, option("DIR", "Take reference values from here.")]
BestKnown = Annotated[Path | None, option("FILE", "A table of instance and published total.")]
Scheduler = Annotated[Text, option("ADDRESS", "Run on this Dask cluster instead.")]


def pairs(entries: Texts, flag: str) -> dict[str, str]:
    for entry in entries or ():
        if "=" not in entry:
            raise InputError(f"expected NAME=VALUE, found {quoted(entry)}", flag)
    return dict(entry.split("=", 1) for entry in entries or ())


def grouped(entries: Texts, flag: str) -> dict[str, list[str]]:
    """Split NAME=VALUE flags, where one name may be given several values."""
    values: dict[str, list[str]] = {}
    for entry in entries or ():
        for name, value in pairs([entry], flag).items():
            values.setdefault(name, []).append(value)
    return values


def parameters(entries: Texts) -> dict[str, Any]:
    """Read --param flags. A number or a truth value becomes one, and `none` lifts a limit."""
    given = pairs(entries, "--param")
    return {name.replace("-", "_"): _typed(text) for name, text in given.items()}


def _typed(text: str) -> Any:
    words = {"none": None, "true": True, "false": False}
    if text.lower() in words:
        return words[text.lower()]
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
