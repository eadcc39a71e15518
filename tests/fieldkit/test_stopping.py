import signal

import pytest

from fieldkit.errors import StorageError
from fieldkit.stopping import stop_on_signals, uninterrupted


def test_a_stop_waits_for_the_outermost_block():
    done = []

    def commit():
        with stop_on_signals(), uninterrupted():
            with uninterrupted():
                signal.raise_signal(signal.SIGTERM)
                done.append("committed")
            done.append("printed")

    with pytest.raises(KeyboardInterrupt):
        commit()
    assert done == ["committed", "printed"]


def test_a_stop_does_not_hide_a_failed_commit():
    def commit():
        with uninterrupted():
            signal.raise_signal(signal.SIGTERM)
            raise StorageError("the disk is full")

    with stop_on_signals():
        with pytest.raises(StorageError):
            commit()
        with uninterrupted():  # nor does it linger, to end a later one
            pass
