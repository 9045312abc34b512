"""The garbage collector is left as it was found."""

import gc

import pytest

from ishop_mip.collector import collector_paused


def test_the_collector_comes_back_after_an_error_and_not_before():
    with pytest.raises(ZeroDivisionError), collector_paused():
        with collector_paused():
            pass
        assert not gc.isenabled()
        _ = 1 / 0
    assert gc.isenabled()
