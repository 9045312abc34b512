from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ishop_mip.cli import console
from ishop_mip.cli import options as o
from ishop_mip.cli.instance_options import Input, takes_input
from ishop_mip.safe_text import printable


@takes_input
def check(
    source: Input,
    result: Annotated[Path, typer.Argument(help="A result file, or a folder of references.")],
    as_json: o.AsJson = False,
    partial: o.Partial = False,
    at: o.At = None,
) -> None:
    """Price anyone's plan, and name any rule that it breaks."""
    from ishop_mip.problem import money
    from ishop_mip.problem.json_text import dump_json
    from ishop_mip.problem.scopes import in_words, other_scopes, scope_of
    from ishop_mip.questions import check as checking

    instance = source.load()
    if result.is_dir():
        from ishop_mip.study import References

        result = References(result).require(instance.available_at(at), source.file.name).path
    pricing = checking.check(instance, result, partial=partial, at=at)
    if not pricing.is_valid:
        for scope, discount in other_scopes(instance).items():
            other = instance.with_rules(discount=discount)
            if checking.check(other, result, partial=partial, at=at).is_valid:
                own = in_words(scope_of(instance))
                hint = f"scope: this check has {own}, but the plan is valid in {scope}"
                pricing = replace(pricing, violations=(*pricing.violations, hint))
    if as_json:
        verdict: dict[str, object] = {
            "valid": pricing.is_valid,
            "violations": list(pricing.violations),
        }
        total = pricing.total if pricing.is_valid else None
        if pricing.criterion is not None:
            verdict["criterion"] = pricing.criterion
        if instance.variant:
            verdict["objective"] = pricing.objective if pricing.is_valid else None
        print(dump_json({"format": 1, "total": total, **verdict}, ascii_only=True), end="")
    elif pricing.is_valid:
        print(f"The plan is valid. Its total is {money.plain(pricing.total)}.")
        if instance.variant and instance.variant.objective:
            print(f"Its objective is {money.plain(pricing.value)}.")
    else:
        print("The plan is not valid.", *map(printable, pricing.violations), sep="\n- ")
    if not pricing.is_valid:
        raise typer.Exit(console.NO_PLAN)
