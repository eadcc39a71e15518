"""What a timed log is asked to do, and what it shows while it runs."""

import math
from dataclasses import dataclass
from typing import Protocol

from calibration import Chain
from fieldkit.judge import Emission, Part, longest_interval_s
from fieldkit.model.measurement import Conductor, Measurement
from fieldkit.model.site import Site
from fieldkit.procedures.plan import LivePlan

USUAL_INTERVAL_S = 60.0
ROUNDS_WITH_NO_PERIOD = 3
_FINALS_S = 20.0  # about what a round's finals take
_ROUND_TO_S = 30.0


@dataclass(frozen=True)
class LogPlan(LivePlan):
    """With no end given, a log runs for what is left of the site's period, else until stopped.

    In a laboratory with no period, it runs for a few rounds.
    """

    conductors: tuple[str, ...]
    chain: Chain
    every_s: float | None = None
    for_s: float | None = None  # on each conductor, as are the next two
    rounds: int | None = None
    until_stable_s: float | None = None

    @property
    def has_end(self) -> bool:
        return (self.for_s, self.rounds, self.until_stable_s) != (None, None, None)

    def is_endless(self, site: Site) -> bool:
        return not (self.has_end or self.ambient or site.period_s or site.is_laboratory)

    def interval_s(self, site: Site, scan_s: float) -> float:
        """Unless told otherwise: a minute, or what the period or a slow receiver calls for."""
        if self.every_s is not None:
            return self.every_s
        wanted_s = USUAL_INTERVAL_S
        if scan_s + _FINALS_S > wanted_s:
            wanted_s = _ROUND_TO_S * math.ceil((scan_s + _FINALS_S) / _ROUND_TO_S)
        if site.period_s and not self.ambient:
            wanted_s = min(wanted_s, max(math.floor(longest_interval_s(site.period_s)), 1))
        return wanted_s


@dataclass
class LogState:
    """Where the log of one conductor stands. Times are on the monotonic clock."""

    setup: Conductor
    round: int
    activity: str = "starting"
    scanned: float | None = None  # the fraction done, during a scan
    next_round_s: float | None = None
    ends_s: float | None = None
    last_round: int | None = None
    latest: Part | None = None  # the last whole round, judged alone
    worst: Emission | None = None  # of this run
    rose_s: float | None = None  # when a held maximum last rose
    supply_v: float | None = None
    battery: str | None = None


class Watcher(Protocol):
    def stored(self, measurement: Measurement) -> None:
        """The measurement has been committed."""

    def changed(self, state: LogState) -> None:
        """Called often; a screen decides how often to draw."""
