from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ishop_mip.cli import console
from ishop_mip.cli import options as o
from ishop_mip.cli.instance_options import Input, takes_input

if TYPE_CHECKING:
    from ishop_mip.problem.instance import Instance

InstanceOut = Annotated[Path | None, o.option("FILE", "A .json file. Default: standard output.")]


@takes_input
def convert(source: Input, out: InstanceOut = None) -> None:
    """Turn any input into an instance file."""
    if out:
        source.require_not_overwritten_by(out)
    emit(source.load(), out)


def emit(instance: "Instance", out: Path | None) -> None:
    from ishop_mip.problem.json_text import dump_json
    from ishop_mip.report import require_output

    if out is None:
        print(dump_json(instance.to_dict(), ascii_only=True), end="")
    else:
        require_output(out, [".json"])
        instance.write(out)
        console.say(f"Wrote {out}")
