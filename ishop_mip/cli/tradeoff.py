from pathlib import Path
from typing import Annotated

import typer

from ishop_mip.cli import console
from ishop_mip.cli import options as o
from ishop_mip.cli.instance_options import Input, takes_input
from ishop_mip.errors import import_extra


@takes_input
def tradeoff(
    source: Input,
    by: Annotated[
        str, o.option("WHAT", "stores, days until delivery, or the file's criterion.")
    ] = "stores",
    steps: Annotated[
        int | None, o.option("N", "For a criterion: only N evenly spread caps.")
    ] = None,
    method: Annotated[str, o.option("NAME", "As for solve.")] = "hybrid",
    time_limit: Annotated[float, o.option("SECONDS", "For all the steps together.")] = 60,
    gap: o.Gap = 0,
    seed: o.Seed = 0,
    threads: o.Threads = None,
    out: Annotated[
        list[Path] | None, o.option("FILE", "Also save as .html, .csv, .json, .png, .svg or .pdf.")
    ] = None,
    as_json: o.AsJson = False,
    at: o.At = None,
) -> None:
    """Show the best total for each number of stores, delivery time or value of a criterion."""
    from ishop_mip.questions.tradeoff import tradeoff as solve_steps
    from ishop_mip.report import figures, require_output
    from ishop_mip.report import tradeoff as view

    for path in out or ():
        source.require_not_overwritten_by(path)
        if require_output(path, view.SUFFIXES) in figures.IMAGE_SUFFIXES:
            import_extra("matplotlib", "plot")
    instance = source.load()
    with console.output_diverted(), console.solve_progress() as progress:
        front = solve_steps(
            instance,
            time_limit,
            seed,
            gap=gap,
            threads=threads,
            at=at,
            progress=progress,
            by=by,
            steps=steps,
            method=method,
        )
    for path in out or ():
        front.write(path)
        console.say(f"Wrote {path}")
    if as_json:
        print(view.to_json(front), end="")
    else:
        console.output.print(view.render(front, ascii_only=console.output.options.ascii_only))
    if front.loosest.total is None:
        for reason in front.loosest.reasons:
            console.say(reason)
        raise typer.Exit(console.NO_PLAN)
