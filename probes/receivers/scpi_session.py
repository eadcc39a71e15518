"""Talking to a SCPI instrument: who it is, each setting read back, and all of them put back."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from probes.clock import Clock
from probes.errors import InstrumentError, SilenceError
from probes.link import is_visa
from probes.receivers.base import Capabilities
from probes.receivers.driver import Driver, identity_of
from probes.receivers.lines import parse_number, same_setting, take_line, take_match
from probes.receivers.overload import SAFE_ATTENUATION_DB
from probes.receivers.scpi_profile import ScpiProfile, shipped_profiles
from probes.receivers.wire import Wire
from probes.trace import Detector

_IDENTITY = re.compile(r"([A-Za-z][^,]*),([^,]+),([^,]*),(.*)")
_RESTORED = ("start", "stop", "rbw", "vbw", "attenuation", "sweep_time")
_LONGEST_REPLY_BYTES = 2_000_000  # a trace, which is slow over RS-232


def _send(wire: Wire, *lines: str) -> None:
    end = "\r\n" if wire.is_serial else "\n"
    wire.send("".join(line + end for line in lines).encode("latin-1", "replace"))


def greet(wire: Wire, busy_s: float = 0.0) -> re.Match[str]:
    """On RS-232 an R&S listens only after `@REM`, and a socket may lead to such a line."""

    def ask(*first: str) -> re.Match[str]:
        _send(wire, "", *first, "*IDN?")
        return wire.receive(partial(take_match, _IDENTITY), busy_s)

    if not wire.is_serial:
        try:
            return ask()
        except SilenceError:
            if busy_s or is_visa(wire.link.port):  # it has answered before, or is on a bus
                raise
            wire.is_serial = True
    return ask("@REM")


class ScpiSession(Driver):
    def __init__(self, wire: Wire, clock: Clock, profiles: Sequence[ScpiProfile]) -> None:
        super().__init__(wire, clock)
        words = self._attempt(lambda: self._confirmed(lambda: greet(wire).groups()))
        self.identity = identity_of(*(word.strip() for word in words))
        profiles = profiles or shipped_profiles()
        fitting = [profile for profile in profiles if profile.identity.search(",".join(words))]
        if not fitting:
            raise InstrumentError(
                f"the {words[0]} {words[1]} on {self.port} is not among the SCPI profiles "
                f"({', '.join(profile.common.name for profile in profiles)}); "
                "write one and give it with --driver"
            )
        self._profile = profile = fitting[0]
        self._header = profile.headers
        self._points = profile.points
        self._unconfirmed: list[str] = []  # optional settings that it does not have or take
        quasi_peak = Detector.QUASI_PEAK in profile.detectors
        average = quasi_peak and profile.linear_average and Detector.AVERAGE in profile.detectors
        common = profile.common
        self.capabilities = Capabilities(
            common.low_hz, common.high_hz, quasi_peak, common.cispr, fast=False, average=average
        )

    def _ask(self, *lines: str, busy_s: float = 0.0) -> str:
        """Send commands that end in one query."""
        _send(self.wire, *lines)
        return self.wire.stream(take_line, _LONGEST_REPLY_BYTES, busy_s=busy_s)

    def _sure(self, *lines: str) -> str:
        taken = self._ask(*lines)
        if self._ask(lines[-1]) != taken:
            raise self.wire.fault("gave two different answers to one question")
        return taken

    def _may_ask(self, query: str) -> str | None:
        return self._optional(query, partial(self._sure, query)) if query else None

    def _offer(self, header: str, value: str) -> str:
        """What it has after being asked for this. It clamps or ignores what it dislikes."""
        return self._sure(f"{header} {value}", f"{header}?")

    def _set(self, header: str, value: str) -> None:
        taken = self._ask(f"{header} {value}", f"{header}?")
        if not same_setting(value, taken):
            raise self._not_taken(header, value, taken)

    def _set_all(self, settings: Mapping[str, str]) -> None:
        for header, value in settings.items():
            self._set(header, value)

    def _set_within(self, name: str, value: float, low: float, high: float) -> float:
        taken = self._offer(self._header[name], f"{value:.10g}")
        if not low <= parse_number(taken) <= high:
            raise self._not_taken(self._header[name], f"{value:.10g}", taken)
        return parse_number(taken)

    def _has(self, name: str) -> bool:
        """Whether the profile has this optional header, and the instrument answers to it."""
        return self._header.get(name) in self.found

    def _resync(self) -> None:
        greet(self.wire, busy_s=2 * self.wire.silence_s)

    def _read_settings(self) -> dict[str, str]:
        profile, found = self._profile, self.found  # kept over a retry, as the mode has changed
        for header, value in profile.mode.items():
            found.setdefault(header, self._sure(f"{header}?"))
            self._set(header, value)
        for header, needed in self._restored_headers().items():
            query = f"{header}?"
            if taken := self._sure(query) if needed else self._may_ask(query):
                found.setdefault(header, taken)
        return found

    def _restored_headers(self) -> dict[str, bool]:
        """In the order that they are put back, and whether the instrument must have each."""
        profile, header = self._profile, self._header
        extras = (header[name] for name in ("points", "qp_dwell") if name in header)
        return {
            **dict.fromkeys((header["detector"], *profile.fixed), True),
            **dict.fromkeys((*profile.optional, *extras), False),
            **dict.fromkeys((header[name] for name in _RESTORED), True),
            **dict.fromkeys(profile.couplings, False),
        }

    def _prepare(self) -> None:
        profile = self._profile
        self._set_all(profile.mode)
        self._set(self._header["attenuation"], str(SAFE_ATTENUATION_DB))
        self._set_all(profile.fixed)
        self._unconfirmed = [
            f"{header} {value}"
            for header, value in profile.optional.items()
            if header not in self.found or not same_setting(value, self._offer(header, value))
        ]
        if self._has("points"):
            self._points = int(self._set_within("points", profile.points, 2, 1e6))
        if (table := self._may_ask(profile.correction_query)) is not None:
            off = table.strip("\"' ").upper() in ("", "0", "OFF")
            self.capabilities = replace(self.capabilities, corrected=not off)

    def _restore(self) -> None:
        mode = self._profile.mode
        lines = [f"{header} {value}" for header, value in mode.items()]
        headers = [header for header in (*self._restored_headers(), *mode) if header in self.found]
        self._ask(*lines, *(f"{header} {self.found[header]}" for header in headers), "*IDN?")
        if self.wire.is_serial:
            _send(self.wire, "@LOC")
