from pathlib import Path
from typing import Annotated

import typer

from ishop_mip.cli import console
from ishop_mip.cli import options as o
from ishop_mip.cli.asking import asking, can_ask, save_mapping
from ishop_mip.cli.instance_options import Input, takes_input


@takes_input
def read(
    source: Input,
    out: Annotated[
        Path | None, o.option("FILE", "An .html page of your table, with a menu of roles.")
    ] = None,
    mapping_out: Annotated[
        Path | None,
        o.option("FILE", "Write what is known and what is open, as .toml.", "--save-mapping"),
    ] = None,
) -> None:
    """Show how a file is read, and settle what is in doubt. Nothing is solved."""
    from ishop_mip import files
    from ishop_mip.report import reading as views
    from ishop_mip.report import reading_page, require_output

    if out:
        require_output(out, [".html"])
        source.require_not_overwritten_by(out)
    reading = source.examine() if out else asking(source.examine, always=True)
    reading.instance = reading.instance and source.ruled(reading.instance)
    if mapping_out:
        save_mapping(reading, mapping_out)
    if out:
        files.write_text(out, reading_page.page(reading, source.file.name))
        console.say(f"Wrote {out}")
    if out or not (can_ask() and reading.mapping and console.output.is_terminal):
        console.output.print(views.render(reading))
    if reading.fault:
        raise reading.fault
    if reading.doubts and mapping_out:
        raise typer.Exit(console.BAD_INPUT)
