"""A GPS receiver on a port: its newest fixes, and how old they are."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from probes.clock import Clock
from probes.errors import InstrumentError, LinkLostError
from probes.link import Link, PortSettings, open_link
from probes.nmea import Fix, NmeaDecoder

BAUD_RATES = (9600, 4800, 38400, 115200, 19200, 57600, 230400, 460800)  # commonest first

_LISTEN_S = 2.5  # at each rate; the slowest receivers speak every two seconds
_SILENT_RATES = 3  # a wrong rate gives noise, so this many with not one byte is a dead line
_STALE_S = 3.0
_MOST_READS = 1000


@dataclass(frozen=True)
class Report:
    """One instant, as it reached us. Age never depends on the receiver's own date."""

    fix: Fix | None
    heard_s: float  # on the monotonic clock


class Gps:
    """Reads only when asked. A lost port is opened again, and until then there is no fix."""

    def __init__(self, link: Link, clock: Clock, reopen: Callable[[], Link] | None = None) -> None:
        self.port = link.port
        self.clock = clock
        self.decoder = NmeaDecoder()
        self.reports: deque[Report] = deque(maxlen=100)
        self.lost = False
        self._link = link
        self._reopen = reopen
        self._polled_s = clock.monotonic_s()
        self._old_epochs = 0  # instants up to this one may have waited in a buffer

    def poll(self, timeout_s: float = 0.0) -> int:
        """Take in what has arrived, waiting up to `timeout_s` for any. Returns the byte count."""
        backlog = self.clock.monotonic_s() - self._polled_s > _STALE_S
        data = self._read(0.0 if backlog else timeout_s)
        self._polled_s = self.clock.monotonic_s()
        first = max(self.decoder.epochs, 1)
        ended = self.decoder.feed(data)
        if backlog:
            self.forget()
        for epoch, fix in enumerate(ended, start=first):
            if epoch > self._old_epochs:
                self.reports.append(Report(fix, self._polled_s))
        return len(data)

    def forget(self) -> None:
        """Drop all that was said until now, since it may be of another place."""
        self.reports.clear()
        self._old_epochs = self.decoder.epochs

    def wait(self) -> None:
        """Let a second pass, and take in what it brought."""
        self.clock.sleep(1.0)
        self._polled_s = max(self._polled_s, self.clock.monotonic_s() - 1.0)
        self.poll(timeout_s=0.25)

    def age_s(self, report: Report) -> float:
        return self.clock.monotonic_s() - report.heard_s

    def close(self) -> None:
        self._link.close()

    def _read(self, timeout_s: float) -> bytes:
        pieces: list[bytes] = []
        try:
            if self.lost and self._reopen:
                self._link, self.lost = self._reopen(), False
            while not self.lost and len(pieces) < _MOST_READS:
                if not (piece := self._link.read(0.0 if pieces else timeout_s)):
                    break
                pieces.append(piece)
        except InstrumentError:
            self._link.close()
            self.lost = True
        return b"".join(pieces)


def open_gps(port: str, clock: Clock) -> Gps:
    """Find the baud rate by listening for a sentence with a good checksum. Nothing is sent."""
    heard_bytes = 0
    for tried, baud in enumerate(BAUD_RATES, start=1):
        connect = partial(open_link, port, PortSettings(baud=baud))
        gps = Gps(connect(), clock, connect)
        deadline_s = time.monotonic() + _LISTEN_S  # a silence is timed in real seconds
        while not gps.decoder.sentences and time.monotonic() < deadline_s:
            clock.sleep(0.25)
            heard_bytes += gps.poll(timeout_s=0.05)
        if gps.decoder.sentences:
            return gps
        gps.close()
        if port.lower().startswith("socket://") or (tried == _SILENT_RATES and not heard_bytes):
            break
    if not heard_bytes:
        raise LinkLostError(f"no GPS speaks on {port}; check its power, and see `fieldkit ports`")
    raise InstrumentError(
        f"{port} sends no NMEA at any baud rate; set the GPS to NMEA 0183 output, or check the port"
    )
