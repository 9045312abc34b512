"""Self-contained HTML. The templates escape every value."""

import base64
import hashlib
from decimal import Decimal
from functools import cache

import jinja2
from markupsafe import Markup

from ishop_mip.problem.outcome import Outcome
from ishop_mip.report.carts import carts
from ishop_mip.report.explanation import explain
from ishop_mip.safe_text import is_web_address, printable


def fragment(result: Outcome) -> str:
    """A plan as a part of a page, for a notebook, which runs none of our scripts."""
    return render("plan.html", plan=explain(result), status=result.status, carts={})


def page(result: Outcome) -> str:
    body = render("plan.html", plan=explain(result), status=result.status, carts=carts(result))
    return wrap(result.instance.name or "Shopping plan", body, "copy.js")


def wrap(title: str, body: str, *scripts: str) -> str:
    """Make a page of what `render` gave. It may run these of our scripts, and nothing else."""
    script = "".join(map(render, scripts))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return render("page.html", title=title, body=Markup(body), script=Markup(script), digest=digest)


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> jinja2.Environment:
    def finalize(value: object) -> object:
        if isinstance(value, Decimal):
            return f"{value:,f}".replace("-", "−")
        return printable(value) if type(value) is str else value

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=finalize,
    )
    environment.tests["web_address"] = is_web_address
    return environment
