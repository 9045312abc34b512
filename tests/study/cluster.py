"""A Dask scheduler and workers of our own, on this machine."""

import json
import os
import sys
from contextlib import contextmanager, suppress

import psutil

from tests.support import wait_until


@contextmanager
def local_cluster(folder, workers=2, *, restarting=False, **settings):
    """Yields the address, and the processes with the scheduler first. Add any others to them."""

    def dask(role, *arguments):
        module = f"distributed.cli.dask_{role}"
        command = [sys.executable, "-m", module, "--host", "127.0.0.1", "--no-dashboard"]
        # Another working directory, from which a study's relative paths lead nowhere.
        return psutil.Popen(
            [*command, *map(str, arguments)], cwd=elsewhere, env=os.environ | settings
        )

    (elsewhere := folder / "elsewhere").mkdir()
    contact = elsewhere / "scheduler.json"
    flags = ["--port", 0, "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact]
    processes = [dask("scheduler", *flags)]
    try:
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        nanny = "--nanny" if restarting else "--no-nanny"
        processes += [dask("worker", address, "--nthreads", 1, nanny) for _ in range(workers)]
        yield address, processes
    finally:
        for process in processes:
            if process.poll() is None:
                for member in [*process.children(recursive=True), process][::-1]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()
            process.wait()
