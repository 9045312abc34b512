import signal

import pytest
from hypothesis import HealthCheck, settings

from ishop_mip import read
from tests.support import INSTANCES

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def heed_ctrl_c():
    """A job started in the background ignores SIGINT, and so would every process that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def bookshelf():
    return read(INSTANCES / "bookshelf.json")


@pytest.fixture
def file(tmp_path):
    """Write a file with this content, and return its path."""

    def write(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
