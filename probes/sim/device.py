"""The instrument's end of a wire."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from typing import Protocol

from probes.sim.bench import Bench

MAX_POINTS = 1_000_000  # of one simulated sweep
_MAX_INPUT_BYTES = 4096


class Device(Protocol):
    def receive(self, data: bytes) -> None:
        """Take bytes from the host."""

    def emit(self) -> bytes:
        """The next piece of output, after the time that it takes; empty when there is none."""


class UnpluggedError(Exception):
    """Raised by `emit`: the port vanishes for this long, and comes back as a new one."""

    def __init__(self, outage_s: float) -> None:
        super().__init__(outage_s)
        self.outage_s = outage_s


class Simulator(ABC):
    """A device that carries out one command at a time, in the order they came."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self._input = bytearray()
        self._commands: deque[bytes] = deque()
        self._reply: Iterator[bytes] = iter(())

    def receive(self, data: bytes) -> None:
        self._input += data
        while (command := self._take_command()) is not None:
            self._commands.append(command)
        del self._input[:-_MAX_INPUT_BYTES]

    def emit(self) -> bytes:
        while not (piece := next(self._reply, b"")):
            if not self._commands:
                return self._unasked()
            self._reply = self._answer(self._commands.popleft())
        return piece

    def _take_command(self) -> bytes | None:
        """One whole command, removed from the input. By default, a line."""
        command, end, self._input = self._input.partition(b"\n")
        if not end:
            self._input = command
        return bytes(command) if end else None

    @abstractmethod
    def _answer(self, command: bytes) -> Iterator[bytes]: ...

    def _unasked(self) -> bytes:
        return b""


def number_in(text: str) -> float:
    """A command's argument as a number; NaN, which fails every range check, if it is none."""
    try:
        return float(text)
    except ValueError:
        return float("nan")
