"""What all drivers share: range checks, dropping a misframed reply, and leaving tidily."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from probes.clock import Clock
from probes.errors import (
    InputError,
    InstrumentError,
    LinkLostError,
    ProtocolError,
    RefusedError,
    SilenceError,
)
from probes.link import Tap, untapped
from probes.receivers.base import Capabilities, Progress
from probes.receivers.wire import Wire
from probes.trace import Acquisition, Channel, Floats, Identity, Spacing, Trace
from probes.units import format_frequency_range

BAND_EDGE_HZ = 30e6
PEAK_DWELL_S = 0.01  # longer than one period of rectified mains
_FILTER_PERIODS = 4
_ATTEMPTS = 3
_OPTIONAL_SILENCE_S = 1.0
_MAX_POINTS = 500_000
_Result = TypeVar("_Result")


class Driver(ABC):
    """A `Receiver`. Making one only asks who is there; `set_up` is the first to change anything."""

    driver: str
    identity: Identity
    capabilities: Capabilities

    def __init__(self, wire: Wire, clock: Clock) -> None:
        self.port = wire.link.port
        self.wire = wire
        self.clock = clock
        self.found: dict[str, str] = {}  # the settings to put back
        self.usb_id: tuple[int, int] | None = None
        self.tap: Tap = untapped
        self.dropped = 0  # misframed replies
        self._answers: dict[str, bool] = {}  # whether it has each optional command
        self._in_step = True
        self._lost = False

    @abstractmethod
    def _resync(self) -> None:
        """Stop whatever is running, and read past what is left of it."""

    @abstractmethod
    def _read_settings(self) -> dict[str, str]: ...

    @abstractmethod
    def _prepare(self) -> None: ...

    @abstractmethod
    def _restore(self) -> None: ...

    @abstractmethod
    def _scan(
        self, start_hz: float, stop_hz: float, step_hz: float, rbw_hz: float, progress: Progress
    ) -> Acquisition: ...

    @abstractmethod
    def _measure(self, frequency_hz: float, dwell_s: float, rbw_hz: float) -> Acquisition: ...

    @abstractmethod
    def _scan_time_s(self, start_hz: float, stop_hz: float, rbw_hz: float) -> float: ...

    def _measure_with_average(
        self, frequency_hz: float, dwell_s: float, rbw_hz: float
    ) -> Acquisition:
        return self._measure(frequency_hz, dwell_s, rbw_hz)

    def _battery_warning(self) -> str | None:
        return None

    def _is_there(self) -> bool:
        """Whether it still answers, after a command that it did not."""
        with suppress(InstrumentError):
            self._resync()
            return True
        return False

    def set_up(self, found: dict[str, str] | None = None) -> None:
        """`found` is how an earlier connection found the instrument, before it changed it."""
        self.found = found or self._attempt(self._read_settings)
        self._attempt(self._prepare)

    def scan(
        self,
        start_hz: float,
        stop_hz: float,
        *,
        step_hz: float | None = None,
        rbw_hz: float | None = None,
        progress: Progress | None = None,
    ) -> Acquisition:
        self._check_reach(start_hz, stop_hz)
        if not start_hz < stop_hz or start_hz < BAND_EDGE_HZ < stop_hz:
            raise InputError("a scan must rise, and stay on one side of 30 MHz; split it there")
        if step_hz is not None and not step_hz >= max(1, (stop_hz - start_hz) / _MAX_POINTS):
            raise InputError(f"a step of {step_hz:g} Hz is too fine for this range; widen it")
        if rbw_hz is not None and not rbw_hz >= max(1, 2 * (stop_hz - start_hz) / _MAX_POINTS):
            raise InputError(f"a bandwidth of {rbw_hz:g} Hz is too narrow for this range; widen it")
        report = progress or no_progress
        wanted_hz = _wanted_bandwidth_hz(stop_hz, rbw_hz)
        acquisition = self._acquire(
            lambda: self._scan(start_hz, stop_hz, step_hz or math.inf, wanted_hz, report)
        )
        report(1.0)
        # Single precision is far finer than any instrument, and halves the size of a long log.
        traces = (replace(t, levels_db=t.levels_db.astype(np.float32)) for t in acquisition.traces)
        return replace(acquisition, traces=tuple(traces))

    def scan_time_s(self, start_hz: float, stop_hz: float, rbw_hz: float | None = None) -> float:
        return self._scan_time_s(start_hz, stop_hz, _wanted_bandwidth_hz(stop_hz, rbw_hz))

    def measure(
        self, frequency_hz: float, dwell_s: float, rbw_hz: float, *, average: bool = False
    ) -> Acquisition:
        self._check_reach(frequency_hz, frequency_hz)
        if not 0 < dwell_s < math.inf:
            raise InputError(f"a dwell of {dwell_s:g} s cannot be measured; use 1 s or more")
        read = self._measure_with_average if average else self._measure
        return self._acquire(lambda: read(frequency_hz, dwell_s, rbw_hz))

    def battery_warning(self) -> str | None:
        return self._attempt(self._battery_warning)

    def close(self) -> None:
        try:
            if self.found and not self._lost:
                with suppress(InstrumentError):
                    self._attempt(self._restore)
        finally:
            self._lost = True
            self.wire.link.close()

    def _check_reach(self, start_hz: float, stop_hz: float) -> None:
        low_hz, high_hz = self.capabilities.low_hz, self.capabilities.high_hz
        if not (low_hz <= start_hz and stop_hz <= high_hz):
            raise InputError(
                f"the {self.identity.model} reaches {format_frequency_range(low_hz, high_hz)}; "
                f"use another receiver for {format_frequency_range(start_hz, stop_hz)}"
            )

    def _acquire(self, work: Callable[[], Acquisition]) -> Acquisition:
        before = self.dropped
        acquisition = self._attempt(work)
        if self.wire.replayed and not self.identity.simulated:
            raise InstrumentError(
                f"{self.port} is a replay, and would be stored as a real instrument; "
                "give the profile an `identify` command, and record it again"
            )
        if self.dropped == before:
            return acquisition
        settings = {**acquisition.settings, "dropped_replies": self.dropped - before}
        return replace(acquisition, settings=settings)

    def _attempt(self, work: Callable[[], _Result]) -> _Result:
        """Do the work, and again if a reply is misframed: nothing of that reply is used."""
        faults: list[str] = []
        while True:
            try:
                if not self._in_step:
                    self._resync()
                self._in_step = False  # stays so if the work is abandoned part way
                result = self._answered(work)
            except ProtocolError as fault:
                self._in_step = False
                self.dropped += 1
                faults.append(str(fault))
                if len(faults) < _ATTEMPTS:
                    continue
                # A spoilt reply can look like a refusal, but not like the same one each time.
                if isinstance(fault, RefusedError) and len(set(faults)) > 1:
                    raise ProtocolError(str(fault)) from fault
                raise
            except LinkLostError:
                self._lost = True
                raise
            else:
                self._in_step, self._lost = True, False
                return result

    def _answered(self, work: Callable[[], _Result]) -> _Result:
        """Tell a command that is ignored from a cable that is out."""
        try:
            return work()
        except SilenceError as silence:
            command = self.wire.sent.strip().rpartition(b"\n")[2].decode("latin-1")
            if not self._is_there():
                raise
            raise RefusedError(
                f"the instrument on {self.port} does not answer `{command}`, though it answers "
                "other commands; check that this model and its firmware offer that"
            ) from silence

    def _optional(self, name: str, ask: Callable[[], _Result]) -> _Result | None:
        """None, now and from now on, if this instrument has no answer to it."""
        if name in self._answers:
            return ask() if self._answers[name] else None
        for _ in range(2):  # it may answer what it does not know with anything at all
            try:
                reply = self._briefly(ask)
            except SilenceError:
                if not self._is_there():
                    raise
                break
            except ProtocolError:
                self._resync()
            else:
                self._answers[name] = True
                return reply
        self._answers[name] = False
        return None

    def _briefly(self, ask: Callable[[], _Result]) -> _Result:
        usual_s = self.wire.silence_s
        self.wire.silence_s = min(usual_s, _OPTIONAL_SILENCE_S)
        try:
            return ask()
        finally:
            self.wire.silence_s = usual_s

    def _confirmed(self, ask: Callable[[], _Result]) -> _Result:
        """Ask twice. Text has no checksum, and with a digit lost it is still a number."""
        reply = ask()
        if ask() != reply:
            raise self.wire.fault("gave two different answers to one question")
        return reply

    def _not_taken(self, setting: str, asked: object, taken: object) -> RefusedError:
        return RefusedError(
            f"the {self.identity.model} on {self.port} was asked for {setting} {asked} but "
            f"reports {taken}; check that this model and its options offer that"
        )


def no_progress(fraction: float) -> None:
    """For a scan that nobody watches."""


def cispr_bandwidth_hz(stop_hz: float) -> float:
    """For a range that ends at `stop_hz`."""
    return 9e3 if stop_hz <= BAND_EDGE_HZ else 120e3


def _wanted_bandwidth_hz(stop_hz: float, rbw_hz: float | None) -> float:
    return min(rbw_hz or math.inf, cispr_bandwidth_hz(stop_hz))


def nearest_hz(offered_hz: Iterable[float], wanted_hz: float) -> float:
    """By ratio, as filters are spaced."""
    return min(offered_hz, key=lambda hz: abs(math.log(hz / wanted_hz)))


def peak_dwell_s(rbw_hz: float) -> float:
    """A narrow filter must settle as well as watch a period of rectified mains."""
    return max(PEAK_DWELL_S, _FILTER_PERIODS / rbw_hz)


def identity_of(maker: str, model: str, serial: str, firmware: str, more: str = "") -> Identity:
    """An instrument is simulated if it says so, anywhere in what it says of itself."""
    simulated = "simulated" in " ".join((maker, model, serial, firmware, more)).lower()
    return Identity(maker, model, serial, firmware, simulated)


def outvoted(read: Callable[[], Sequence[float]]) -> Sequence[float]:
    """Levels from a live text reply, read until a spoilt one cannot stand: twice, or by median."""
    first, second = read(), read()
    if first == second:
        return first
    return [sorted(three)[1] for three in zip(first, second, read(), strict=True)]


def spot(frequency_hz: float, level_db: float, channel: Channel) -> Trace:
    return Trace(
        np.array([frequency_hz], float),
        np.array([level_db], float),
        replace(channel, spacing=Spacing.SPOTS),
    )


def steps_hz(start_hz: float, stop_hz: float, step_hz: float) -> Floats:
    """Whole hertz from the start to within one step of the stop; two points at least."""
    start_hz = math.floor(start_hz)
    step_hz = max(math.floor(min(step_hz, stop_hz - start_hz)), 1)
    return start_hz + step_hz * np.arange(max((stop_hz - start_hz) // step_hz, 1) + 1, dtype=float)
