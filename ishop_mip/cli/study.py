from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ishop_mip.cli import console
from ishop_mip.cli import options as o
from ishop_mip.errors import InputError, quoted

if TYPE_CHECKING:
    from ishop_mip.study import Study


def study(
    files: o.Files,
    methods: Annotated[str, o.option("A,B", "Built-in names, or module:function for your own.")],
    out: Annotated[Path, o.option("DIR", "The same command resumes the study in it.")],
    runs: Annotated[int, o.option("N", "Seeds for each instance and method.")] = 30,
    time_limit: Annotated[float, o.option("SECONDS", "For each run.")] = 60,
    param: Annotated[o.Texts, o.option("METHOD.NAME=VALUE", "Set a method's parameter.")] = None,
    references: o.References = None,
    best_known: o.BestKnown = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    discount: o.Discount = None,
    max_stores: o.MaxStores = None,
    at: o.At = None,
) -> None:
    """Run instances x methods x seeds, and report the gaps to the optimum."""
    from ishop_mip.study import run_study

    names = [name.strip() for name in methods.split(",") if name.strip()]
    with console.progress_bar("runs") as progress:
        done = run_study(
            files,
            names,
            runs,
            out,
            time_limit=time_limit,
            discount=discount,
            max_stores=max_stores,
            at=at,
            parameters=_by_method(param),
            references=references,
            best_known=best_known,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    show_summary(done, out)


def show_summary(done: "Study", out: Path) -> None:
    from rich.table import Column, Table

    from ishop_mip.report.terminal import text
    from ishop_mip.study import tables

    for line in done.manifest.reading:
        console.say(line)
    gap = "best gap %" if done.manifest.statistic == "best" else "gap %"
    summary = tables.summary(done).only("class", "method", gap, "hit %", "to best s", "reference")
    columns = [
        Column(name, justify="right" if spec else "left") for name, spec in summary.formats.items()
    ]
    table = Table(*columns, box=None, pad_edge=False)
    for row in summary.shown()[1:]:
        table.add_row(*map(text, row))
    console.output.print(table, text(summary.footnote))
    for method, count, error in tables.failures(done).rows:
        verb = "are" if error.startswith("impossible") else "failed:"
        console.say(f"{count} runs of {method} {verb} {error}", "warning: ", "yellow")
    console.say(f"Wrote {out / 'runs.csv'} and {out / 'report.html'}")


def _by_method(entries: o.Texts) -> dict[str, dict[str, Any]]:
    grouped: dict[str, dict[str, Any]] = defaultdict(dict)
    for key, value in o.parameters(entries).items():
        method, _, name = key.partition(".")
        if not name:
            raise InputError(f"expected METHOD.NAME=VALUE, found {quoted(key)}", "--param")
        grouped[method.replace("_", "-")][name] = value
    return grouped
