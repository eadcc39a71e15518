"""A receiver that outlasts cut replies, stalls and unplugging, and records each of them."""

import math
from collections.abc import Callable
from typing import TypeVar

from fieldkit.model.site import Event
from probes.clock import Clock
from probes.errors import InputError, InstrumentError, LinkLostError, RefusedError
from probes.receivers.base import Progress, Receiver
from probes.receivers.connect import reopen_receiver
from probes.trace import Acquisition
from probes.units import format_duration

PATIENCE_S = 60.0
_TRIES = 5  # of one request; a fault that outlasts them is not an accident
_DROPS_BEFORE_REOPENING = 2
_PAUSE_S = 2.0

_T = TypeVar("_T")


class Reconnecting:
    """A `Receiver` that asks again after a bad reply, and reopens a lost link.

    It waits for the instrument for `patience_s`, or until `wait_until_s` on the monotonic clock
    if that is later.
    """

    def __init__(
        self,
        receiver: Receiver,
        clock: Clock,
        report: Callable[[Event], None],
        patience_s: float = PATIENCE_S,
        reopen: Callable[[Receiver, Clock], Receiver] = reopen_receiver,
    ) -> None:
        self.identity = receiver.identity
        self.capabilities = receiver.capabilities
        self.driver = receiver.driver
        self.port = receiver.port
        self.report = report
        self.connected = True
        self.faults = 0
        self.asked_s = clock.monotonic_s()  # when the latest try began
        self.wait_until_s = -math.inf
        self._receiver = receiver
        self._clock = clock
        self._patience_s = patience_s
        self._reopen = reopen

    def scan(
        self,
        start_hz: float,
        stop_hz: float,
        *,
        step_hz: float | None = None,
        rbw_hz: float | None = None,
        progress: Progress | None = None,
    ) -> Acquisition:
        return self._acquire(
            lambda it: it.scan(start_hz, stop_hz, step_hz=step_hz, rbw_hz=rbw_hz, progress=progress)
        )

    def measure(
        self, frequency_hz: float, dwell_s: float, rbw_hz: float, *, average: bool = False
    ) -> Acquisition:
        asked = {"average": True} if average else {}  # an older receiver takes no such argument
        return self._acquire(lambda it: it.measure(frequency_hz, dwell_s, rbw_hz, **asked))

    def scan_time_s(self, start_hz: float, stop_hz: float, rbw_hz: float | None = None) -> float:
        return self._receiver.scan_time_s(start_hz, stop_hz, rbw_hz)

    def battery_warning(self) -> str | None:
        return self._ask(lambda it: it.battery_warning())

    def close(self) -> None:
        if self.connected:
            self.connected = False
            self._receiver.close()

    def _acquire(self, request: Callable[[Receiver], Acquisition]) -> Acquisition:
        acquisition = self._ask(request)
        if dropped := int(acquisition.settings.get("dropped_replies", 0)):  # by the driver itself
            self.faults += dropped
            self._record("dropped", f"misframed replies dropped and asked for again: {dropped}")
        return acquisition

    def _ask(self, request: Callable[[Receiver], _T]) -> _T:
        tries = 0
        while True:
            tries += 1
            self.asked_s = self._clock.monotonic_s()
            try:
                return request(self._receiver)
            except InstrumentError as error:
                self.faults += 1
                if tries == _TRIES or isinstance(error, RefusedError):
                    raise
                if isinstance(error, LinkLostError) or tries > _DROPS_BEFORE_REOPENING:
                    self._reconnect(error)
                else:
                    self._record("dropped", f"a reply was dropped and asked for again: {error}")

    def _reconnect(self, cause: InstrumentError) -> None:
        lost_at, lost_s = self._clock.now(), self._clock.monotonic_s()
        self.close()
        self._record("link-lost", f"the receiver was lost, reconnecting: {cause}")
        try:
            self._receiver = self._find_again(max(self.wait_until_s, lost_s + self._patience_s))
            self.port, self.connected = self._receiver.port, True
        finally:
            gap_s = self._clock.monotonic_s() - lost_s
            outcome = f"is back on {self.port}" if self.connected else "was still missing"
            text = f"the receiver {outcome} after a gap of {format_duration(gap_s)}"
            self.report(Event("gap", text, lost_at, gap_s))

    def _find_again(self, deadline_s: float) -> Receiver:
        while True:
            try:
                return self._reopen(self._receiver, self._clock)
            except (InstrumentError, InputError) as error:
                if self._clock.monotonic_s() >= deadline_s:
                    raise LinkLostError(
                        f"the receiver did not come back ({error}); every reading so far is "
                        "kept, so reconnect it and run the command again"
                    ) from error
            self._clock.sleep(_PAUSE_S)

    def _record(self, kind: str, text: str) -> None:
        self.report(Event(kind, text, self._clock.now()))
