"""Requests to stop: each arrives as KeyboardInterrupt, and never in the middle of a commit."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# SIGHUP is a closed terminal; Windows reports a closed console as SIGBREAK.
_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]

_held: list[int] = []


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """Treat SIGTERM and a closed terminal like Ctrl-C. Under nohup a hang-up stays ignored."""
    previous = {}
    if _gets_signals():
        for number in _SIGNALS:
            if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
                previous[number] = signal.signal(number, _stop)
    try:
        yield
    finally:
        for number, handler in previous.items():
            if signal.getsignal(number) is _stop:
                signal.signal(number, handler)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back a request to stop until the outermost block ends. A fault in it goes first."""
    if not _gets_signals() or signal.getsignal(signal.SIGINT) is _hold:
        yield
        return
    _held.clear()
    previous = {
        number: signal.signal(number, _hold)
        for number in _SIGNALS
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
    for caught in _held:
        signal.raise_signal(caught)


def _gets_signals() -> bool:
    return threading.current_thread() is threading.main_thread()


def _stop(number: int, _frame: FrameType | None) -> None:
    if signal.Signals(number).name == "SIGHUP":  # the shell and the kernel each send one
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _hold(number: int, _frame: FrameType | None) -> None:
    _held.append(number)
