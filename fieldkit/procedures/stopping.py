"""Every request to stop arrives as KeyboardInterrupt, and never in the middle of a commit."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType

# SIGHUP is a closed terminal; Windows reports a closed console as SIGBREAK.
_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


@dataclass
class _Gate:
    holds: int = 0
    waiting: bool = False


_gate = _Gate()


def _stop(number: int, frame: FrameType | None) -> None:
    if signal.Signals(number).name == "SIGHUP":  # the shell and the kernel each send one
        signal.signal(number, signal.SIG_IGN)
    if not _gate.holds:
        raise KeyboardInterrupt
    _gate.waiting = True


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """Treat SIGTERM and a closed terminal like Ctrl-C. Under nohup a hang-up stays ignored."""
    previous = {}
    if threading.current_thread() is threading.main_thread():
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
    """Hold back a request to stop until the block has ended."""
    _gate.holds += 1
    try:
        yield
    finally:
        _gate.holds -= 1
        due = _gate.waiting and not _gate.holds
        if due:
            _gate.waiting = False
    if due:
        raise KeyboardInterrupt
