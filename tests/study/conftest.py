import pytest

from ishop_mip.study.runs import report


@pytest.fixture(autouse=True)
def draw_only_where_marked(request, monkeypatch):
    """A report's figures take far longer than a small study does."""
    if not request.node.get_closest_marker("plots"):
        monkeypatch.setattr(report, "_plots", lambda _: {})
