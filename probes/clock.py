"""Time as an argument, so that a day's log can run in seconds."""

import threading
import time
from datetime import UTC, datetime, timedelta
from typing import Protocol


class Clock(Protocol):
    def now(self) -> datetime:
        """The time of day in UTC, which may jump."""

    def monotonic_s(self) -> float:
        """Seconds that only move forward."""

    def sleep(self, duration_s: float) -> None: ...


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(UTC)

    def monotonic_s(self) -> float:
        return time.monotonic()

    def sleep(self, duration_s: float) -> None:
        time.sleep(max(duration_s, 0.0))


class ScaledClock:
    """Real time multiplied by `speed`, for rehearsals that span several processes."""

    def __init__(self, speed: float, start: datetime | None = None) -> None:
        self.speed = speed
        self._start = start or datetime.now(UTC)
        self._start_s = time.monotonic()

    def now(self) -> datetime:
        return self._start + timedelta(seconds=self.monotonic_s())

    def monotonic_s(self) -> float:
        return (time.monotonic() - self._start_s) * self.speed

    def sleep(self, duration_s: float) -> None:
        time.sleep(max(duration_s, 0.0) / self.speed)


class VirtualClock:
    """Time that passes only when someone sleeps, and then at once."""

    def __init__(self, start: datetime | None = None) -> None:
        self._start = start or datetime.now(UTC)
        self._elapsed_s = 0.0
        self._lock = threading.Lock()

    def now(self) -> datetime:
        return self._start + timedelta(seconds=self._elapsed_s)

    def monotonic_s(self) -> float:
        return self._elapsed_s

    def sleep(self, duration_s: float) -> None:
        with self._lock:
            self._elapsed_s += max(duration_s, 0.0)
