"""When rounds start: on a fixed grid of the monotonic clock, with every departure recorded."""

import math
from collections.abc import Callable
from datetime import datetime, timedelta

from fieldkit.model.site import Event
from probes.clock import Clock
from probes.units import format_duration

_TICK_S = 1.0
_JUMP_S = 2.0  # between the time of day and the monotonic clock
_OVERSLEPT_S = 5.0
_PUNCTUAL = 0.1  # of the interval


class Schedule:
    """A round that is late starts at once. The grid does not move, and lost slots stay lost."""

    def __init__(self, clock: Clock, every_s: float, report: Callable[[Event], None]) -> None:
        self._clock, self._every_s, self._report = clock, every_s, report
        self._origin_s = clock.monotonic_s()
        self._origin = clock.now()
        self._slot = 0

    @property
    def elapsed_s(self) -> float:
        return self.offset_s(self._clock.monotonic_s())

    @property
    def next_s(self) -> float:
        """When the next round is due. Like all offsets here, it counts from the first."""
        return (self._slot + 1) * self._every_s

    def offset_s(self, monotonic_s: float) -> float:
        return monotonic_s - self._origin_s

    def monotonic_s(self, offset_s: float) -> float:
        return self._origin_s + offset_s

    def time_at(self, offset_s: float) -> datetime:
        return self._origin + timedelta(seconds=offset_s)

    def wait(self, end_s: float, tick: Callable[[], None]) -> float:
        """Wait for the next slot, or for the end if that is sooner, and return its offset."""
        due_s = min(self.next_s, end_s)
        overrun_s = self.elapsed_s - self.next_s
        if overrun_s > 0:
            self._record("overrun", "a round ran {} into the next, which starts late", overrun_s)
        waited = self.elapsed_s <= due_s
        while (left_s := due_s - self.elapsed_s) > 1e-6:
            tick()
            self._sleep(min(left_s, _TICK_S))
        self.check_clock()
        punctual = waited and self.elapsed_s - due_s <= _PUNCTUAL * self._every_s
        start_s = due_s if punctual else self.elapsed_s
        self._slot = max(self._slot + 1, math.floor(start_s / self._every_s))
        return start_s

    def check_clock(self) -> None:
        """Notice a time of day that has parted from the monotonic clock, and follow it."""
        before_s, now, after_s = self.elapsed_s, self._clock.now(), self.elapsed_s
        by_day_s = (now - self._origin).total_seconds()
        if before_s - _JUMP_S <= by_day_s <= after_s + _JUMP_S:
            return
        jump_s = by_day_s - before_s
        self._origin += timedelta(seconds=jump_s)
        if jump_s > 0:
            self._record("clock-jump", "the computer slept, or its clock gained, {}", jump_s)
        else:
            self._record("clock-jump", "the computer's clock was set back {}", -jump_s)

    def _sleep(self, duration_s: float) -> None:
        wake_s = self.elapsed_s + duration_s
        self._clock.sleep(duration_s)
        overslept_s = self.elapsed_s - wake_s
        if overslept_s > max(_OVERSLEPT_S, self._every_s):
            self._record("suspend", "the log was suspended for {}", overslept_s)

    def _record(self, kind: str, text: str, duration_s: float) -> None:
        text = text.format(format_duration(math.ceil(duration_s)))
        self._report(Event(kind, text, self._clock.now(), duration_s))
