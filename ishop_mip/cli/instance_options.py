"""Give a command the options that say how to read an instance, declared once for all commands."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ishop_mip.cli import console
from ishop_mip.cli.asking import asking
from ishop_mip.cli.options import Discount, MaxStores, Text, Texts, grouped, option, pairs
from ishop_mip.errors import InputError, located

if TYPE_CHECKING:
    from ishop_mip.formats.doubts import Choice
    from ishop_mip.formats.reading import Reading
    from ishop_mip.problem.instance import Instance


_HOW_TO_ANSWER = (
    "To answer once for all tables of this kind, run ishop read with --save-mapping FILE.toml or "
    "with --out FILE.html."
)


def _reading(name: str, metavar: str, help: str) -> Any:
    return option(metavar, help, name, panel="Reading")


@dataclass(frozen=True)
class Input:
    """An instance file, with the options that say how to read it and which rules to change."""

    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="An instance, or tables of offers.")
    ]
    format: Annotated[
        Text, _reading("--format", "NAME", "json, paper, orlib, ufllib, ishop-u or table.")
    ] = None
    mapping: Annotated[
        Path | None, _reading("--mapping", "FILE", "How to read a table, as `ishop read` saves it.")
    ] = None
    wanted: Annotated[
        Path | None, _reading("--list", "FILE", "What you want: a table, plain lines or XML.")
    ] = None
    stores: Annotated[Path | None, _reading("--stores", "FILE", "A table of stores' terms.")] = None
    times: Annotated[
        int, _reading("--times", "N", "Multiply the wanted quantities, as for N boards.")
    ] = 1
    sold_out: Annotated[
        Texts, _reading("--sold-out", "PLACE", "An offer that is gone, by its row or cell: 7, C7.")
    ] = None
    columns: Annotated[
        Texts, _reading("--column", "KIND=NAME", "Say what a column is: price=Cost, ignore=Diff.")
    ] = None
    rows: Annotated[Texts, _reading("--row", "KIND=NAME", "Say what a row is: shipping=Frakt.")] = (
        None
    )
    assume: Annotated[
        Texts, _reading("--assume", "KEY=VALUE", "Settle a doubt: zero=no-offer, layout=wide.")
    ] = None
    sheets: Annotated[
        Texts, _reading("--sheet", "KIND=NAME", "Say what a sheet is: stock=Inventory.")
    ] = None
    same: Annotated[
        Texts, _reading("--same", "LISTED=OFFERED", "An offer that will do for a listed name.")
    ] = None
    encoding: Annotated[Text, _reading("--encoding", "NAME", "Of a text file: cp1252.")] = None
    decimal: Annotated[Text, _reading("--decimal", "MARK", "A table's decimal mark: . or ,")] = None
    discount: Discount = None
    max_stores: MaxStores = None
    excluded: Annotated[
        Texts, option("NAME", "Leave a store out. Repeatable.", "--exclude-store", panel="Rules")
    ] = None

    spares: Annotated[
        int | None,
        option("N", "Units that may be bought beyond each quantity.", "--spares", panel="Rules"),
    ] = None
    currency: Annotated[Text, option("CODE", "Of the total.", "--currency", panel="Rules")] = None
    rates: Annotated[
        Texts, option("CODE=VALUE", "What one unit is worth. Repeatable.", "--rate", panel="Rules")
    ] = None
    within: Annotated[
        int | None,
        option("DAYS", "Leave out what takes longer to arrive.", "--within", panel="Rules"),
    ] = None

    @property
    def file(self) -> Path:
        return self.files[0]

    @property
    def inputs(self) -> list[Path]:
        return [path for path in (*self.files, self.mapping, self.wanted, self.stores) if path]

    def load(self, *, keep_excluded: bool = False, shows_caveat: bool = False) -> "Instance":
        """Read the instance, or end with its doubts. `keep_excluded` keeps late offers too."""
        reading = asking(self.examine)
        if reading.doubts:
            for doubt in reading.doubts:
                console.say(doubt, "error: ", "bold red")
            console.say(_HOW_TO_ANSWER)
            raise typer.Exit(console.BAD_INPUT)
        instance = self.ruled(reading.settled(), keep_excluded=keep_excluded)
        for caution in () if shows_caveat else reading.cautions:
            console.say(caution, "warning: ", "yellow")
        return instance

    def ruled(self, instance: "Instance", *, keep_excluded: bool = False) -> "Instance":
        excluded, within = ((), None) if keep_excluded else (self.excluded or (), self.within)
        with located(file=self.file):
            return instance.with_rules(
                discount=self.discount,
                max_stores=self.max_stores,
                exclude_stores=excluded,
                within=within,
            )

    def examine(self, answers: "Sequence[Choice]" = ()) -> "Reading":
        from ishop_mip.formats import Request, Rules, answers_in, examine

        assume = [*(self.assume or ()), *(f"sold-out={place}" for place in self.sold_out or ())]
        flags = {
            "columns": grouped(self.columns, "--column"),
            "rows": grouped(self.rows, "--row"),
            "sheets": grouped(self.sheets, "--sheet"),
            "names": grouped(self.same, "--same"),
            "assume": grouped(assume, "--assume"),
        }
        request = Request(
            paths=list(self.files),
            format=self.format,
            shopping_list=self.wanted,
            stores=self.stores,
            mapping=self.mapping,
            answers=[*answers_in(flags), *answers],
            encoding=self.encoding,
            decimal=self.decimal,
        )
        rates = pairs(self.rates, "--rate")
        return examine(request, Rules(self.spares, self.currency, rates, self.times))

    def require_not_overwritten_by(self, out: Path) -> None:
        inputs = [path for path in self.inputs if path.exists()]
        if out.exists() and any(map(out.samefile, inputs)):
            raise InputError("this is one of the input files; choose another name", file=str(out))


def takes_input(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of Input in place of a command's first parameter."""
    file, *shared = inspect.signature(Input).parameters.values()
    _, *own = inspect.signature(command).parameters.values()
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (file, *own, *shared)]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        command(Input(**{p.name: values.pop(p.name) for p in (file, *shared)}), **values)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run
