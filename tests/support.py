import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from hypothesis import settings
from typer.testing import CliRunner

from ishop_mip import Instance
from ishop_mip.cli import app

ROOT = Path(__file__).parents[1]
INSTANCES = ROOT / "instances"
TABLES = INSTANCES / "tables"
FIXTURES = ROOT / "tests" / "fixtures"
SHARED = ROOT.parent / "shared"
DATA = SHARED / "data"
COMMAND = [sys.executable, "-m", "ishop_mip"]

needs_public_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public instances are absent")


def examples(count):
    """`make test` draws a quarter of a property's examples, and `make test-all` all of them."""
    return settings(max_examples=count // 4 if os.environ.get("FEW_EXAMPLES") else count)


def slow(values):
    """Parameters that only the long run takes."""
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


def ishop(*arguments):
    """Run a command in this process. An exception, which would be a traceback, fails the test."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def ishop_json(*arguments):
    return json.loads(ishop(*arguments, "--json").stdout)


def start_ishop(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return psutil.Popen([*COMMAND, *map(str, arguments)], **(pipes | options))


def wait_until(condition, seconds=120):
    """The limit only turns a hang into a failure."""
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the awaited condition never came true"
        time.sleep(0.02)
    return outcome


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def market(offers, stores=None, wanted=None, **rules):
    """An instance from (product, store, price[, stock]) tuples and {store: terms}."""
    products = dict.fromkeys((offer[0] for offer in offers), 1) | (wanted or {})
    terms = {offer[1]: {} for offer in offers} | (stores or {})
    return Instance.from_records(
        [{"name": name, "quantity": quantity} for name, quantity in products.items()],
        [{"name": name, **own} for name, own in terms.items()],
        [
            dict(zip(("product", "store", "price", "stock"), offer, strict=False))
            for offer in offers
        ],
        **rules,
    )


def press_ctrl_c(process):
    if os.name == "nt":
        process.kill()
        pytest.skip("Windows cannot send Ctrl-C to one process")
    process.send_signal(signal.SIGINT)
