"""A bad cable between a simulated device and its host."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from enum import StrEnum

from probes.clock import Clock, SystemClock
from probes.sim.device import Device, UnpluggedError


class Fault(StrEnum):
    UNPLUG = "unplug"  # the port vanishes for the outage
    STALL = "stall"  # the port stays open, but is deaf and mute for the outage
    CUT = "cut"  # a reply stops part way
    LOSE = "lose"  # one byte of a reply is lost
    EXTRA = "extra"  # one stray byte lands in a reply


class FaultyDevice:
    """Spoils each piece of output with probability `rate`, by one of `faults`, or on `inject`."""

    def __init__(
        self,
        device: Device,
        faults: Sequence[Fault] = (),
        *,
        rate: float = 0.0,
        seed: int = 0,
        outage_s: float = 1.0,
        clock: Clock | None = None,
        on_fault: Callable[[Fault], None] | None = None,
    ) -> None:
        self.injected: Counter[Fault] = Counter()
        self.rate = rate
        self._device = device
        self.faults = faults
        self._random = random.Random(seed)
        self._outage_s = outage_s
        self._clock = clock or SystemClock()
        self._on_fault = on_fault
        self._ordered: list[tuple[Fault, int]] = []
        self._deaf_until_s = self._mute_until_s = self._clock.monotonic_s()

    def inject(self, fault: Fault, min_bytes: int = 1) -> None:
        """Spoil the next piece of at least this size; 100 aims at a sweep's data."""
        self._ordered.append((fault, min_bytes))

    def receive(self, data: bytes) -> None:
        if self._clock.monotonic_s() >= self._deaf_until_s:
            self._mute_until_s = self._deaf_until_s
            self._device.receive(data)

    def emit(self) -> bytes:
        piece = self._device.emit()
        if not piece or self._clock.monotonic_s() < self._mute_until_s:
            return b""
        fault = self._draw(piece)
        if fault is None:
            return piece
        self.injected[fault] += 1
        if self._on_fault:
            self._on_fault(fault)
        return self._spoil(piece, fault)

    def _draw(self, piece: bytes) -> Fault | None:
        if self._ordered and len(piece) >= self._ordered[0][1]:
            return self._ordered.pop(0)[0]
        if self.faults and self._random.random() < self.rate:
            return self._random.choice(self.faults)
        return None

    def _spoil(self, piece: bytes, fault: Fault) -> bytes:
        at = self._random.randrange(len(piece))
        if fault is Fault.LOSE:
            return piece[:at] + piece[at + 1 :]
        if fault is Fault.EXTRA:
            return piece[:at] + self._random.randbytes(1) + piece[at:]
        if fault is Fault.UNPLUG:
            raise UnpluggedError(self._outage_s)
        self._mute_until_s = self._clock.monotonic_s() + self._outage_s
        if fault is Fault.CUT:
            return piece[:at]
        self._deaf_until_s = self._mute_until_s
        return b""
