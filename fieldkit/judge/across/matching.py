"""The same emission, found again at other sites. It informs, and changes no verdict."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fieldkit.judge.results import Emission, Part
from fieldkit.judge.thresholds import HUMP_REACH, RECORDED_WITHIN_DB
from fieldkit.limits import LimitLine
from probes.trace import Detector

# Two units of one model never oscillate at quite the same frequency.
_UNIT_TOLERANCE = 0.005


@dataclass(frozen=True)
class Match:
    frequency_hz: float  # where it is worst
    emissions: tuple[Emission | None, ...]  # each site's worst; None where it was not recorded
    limit_detector: Detector = Detector.QUASI_PEAK

    @property
    def spread_db(self) -> float | None:
        """The widest difference of margin, where two sites or more recorded it."""
        margins_db = [e.margin_db for e in self.emissions if e and e.margin_db is not None]
        return max(margins_db) - min(margins_db) if len(margins_db) > 1 else None


class _Sighting(NamedTuple):
    margin_db: float
    frequency_hz: float
    site: int
    rank: int  # among that site's emissions
    limit_detector: Detector


def reach_hz(line: LimitLine, frequency_hz: float) -> float:
    """How far off the same emission may be found: a bandwidth, or 0.5 %."""
    return max(line.bandwidth_hz, _UNIT_TOLERANCE * frequency_hz)


def match_emissions(sites: Sequence[tuple[Part, LimitLine]]) -> tuple[Match, ...]:
    """The worst emission not yet matched gathers all within its reach."""
    sightings = [
        _Sighting(emission.margin_db, emission.frequency_hz, site, rank, emission.limit_detector)
        for site, (part, _) in enumerate(sites)
        for rank, emission in enumerate(part.distinct)
        if emission.counts and emission.margin_db is not None
        if emission.margin_db < RECORDED_WITHIN_DB
    ]
    rising = sorted(sightings, key=lambda sighting: sighting.frequency_hz)
    frequencies_hz = [sighting.frequency_hz for sighting in rising]
    matched: set[_Sighting] = set()
    matches = []
    for seed in sorted(sightings):
        if seed in matched:
            continue
        part, line = sites[seed.site]
        within_hz = reach_hz(line, seed.frequency_hz)
        if part.distinct[seed.rank].broad:
            within_hz = seed.frequency_hz * (HUMP_REACH - 1)
        first = bisect_left(frequencies_hz, seed.frequency_hz - within_hz)
        last = bisect_right(frequencies_hz, seed.frequency_hz + within_hz)
        near = {one for one in rising[first:last] if one.limit_detector is seed.limit_detector}
        near -= matched
        matched |= near
        worst: list[Emission | None] = [None] * len(sites)
        for sighting in sorted(near, reverse=True):
            worst[sighting.site] = sites[sighting.site][0].distinct[sighting.rank]
        matches.append(Match(seed.frequency_hz, tuple(worst), seed.limit_detector))
    return tuple(matches)
