from pathlib import Path
from typing import Annotated

from ishop_mip.cli import console
from ishop_mip.cli import options as o
from ishop_mip.cli.instance_options import Input, takes_input
from ishop_mip.safe_text import printable


@takes_input
def read(
    source: Input,
    out: Annotated[
        Path | None, o.option("FILE", "An .html page of your table, coloured by role.")
    ] = None,
) -> None:
    """Show how a file is read, and what is in doubt. Nothing is solved."""
    from ishop_mip import files
    from ishop_mip.report import reading as views
    from ishop_mip.report import require_output

    if out:
        require_output(out, [".html"])
        source.require_not_overwritten_by(out)
    reading = source.examine()
    reading.instance = reading.instance and source.ruled(reading.instance)
    command = source.command_for(reading)
    if out:
        files.write_text(out, views.page(reading, source.file.name, command))
    console.output.print(views.render(reading))
    if reading.doubts and command:
        print(f"With the likeliest answers: {printable(command)}")
    if out:
        console.say(f"Wrote {out}")
    if reading.fault:
        raise reading.fault
