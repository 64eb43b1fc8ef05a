import os

import pytest

from brian_timers.engines.own_process import call_apart


def test_calls_share_one_other_process_which_is_replaced_if_it_dies():
    worker = call_apart(os.getpid)
    assert worker != os.getpid()
    assert call_apart(os.write, 1, b"\n") == 1  # what it prints is no reply
    with pytest.raises(ValueError, match="invalid literal"):
        call_apart(int, "ten")
    assert call_apart(os.getpid) == worker
    with pytest.raises(RuntimeError, match="ended with code 3"):
        call_apart(os._exit, 3)
    assert call_apart(os.getpid) not in (worker, os.getpid())
