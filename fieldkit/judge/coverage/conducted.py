"""Whether the mains were covered on every conductor, and for long enough (4.4.3.1; rule 18)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.judge.coverage.ranges import (
    Cover,
    complete_rounds_s,
    logged_s,
    longest_interval_s,
    uncovered,
)
from fieldkit.judge.results import ShortLog, Uncovered
from fieldkit.judge.setups import SetupKey, setup_key
from fieldkit.judge.spectra.peaks import distinct
from fieldkit.judge.thresholds import ROUND_LASTS_S
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Conductor
from fieldkit.model.site import Site


@dataclass(frozen=True)
class MainsCoverage:
    uncovered: tuple[Uncovered, ...]
    logged_s: tuple[tuple[str, float], ...]  # by conductor
    short_logs: tuple[ShortLog, ...]
    single_round: tuple[str, ...]


def mains_coverage(site: Site, line: LimitLine, all_covers: Sequence[Cover]) -> MainsCoverage:
    by_setup: dict[SetupKey, list[Cover]] = {}
    for cover in all_covers:
        by_setup.setdefault(setup_key(site, cover.context.setup), []).append(cover)
    within_s = longest_interval_s(site.period_s) if site.period_s else ROUND_LASTS_S
    gaps: list[Uncovered] = []
    logged: dict[str, float] = {}
    single_round = []
    interval_s = {}
    for name in site.conductors:
        own = {key: covers for key, covers in by_setup.items() if key[0] == name.casefold()}
        left = {
            key: uncovered(line, (range_hz for cover in covers for range_hz in cover.ranges_hz))
            for key, covers in own.items()
        }
        whole_hz = uncovered(line, ())
        for setup in [Conductor(name, condition) for condition in site.conditions]:
            gaps.append(Uncovered(setup, left.get(setup_key(site, setup), whole_hz)))
        if not site.conditions and all(left.values()):  # any one condition will do
            plain = Conductor(name)
            gaps.append(Uncovered(plain, left.get(setup_key(site, plain), whole_hz)))
        rounds_s = [complete_rounds_s(line, covers, within_s) for covers in own.values()]
        times_s = distinct(np.concatenate([np.zeros(0), *rounds_s]))
        logged[name] = logged_s(times_s, site.period_s)
        if len(times_s) > 2:
            interval_s[name] = float(np.sort(np.diff(times_s))[(len(times_s) - 1) // 2])
        if not all(left.values()) and max(map(len, rounds_s)) < 2 and not site.is_laboratory:
            single_round.append(name)
    period_s = site.period_s or 0.0
    return MainsCoverage(
        tuple(gap for gap in gaps if gap.ranges_hz),
        tuple(logged.items()),
        tuple(
            ShortLog(name, period_s - done_s, interval_s.get(name, 0.0))
            for name, done_s in logged.items()
            if done_s < period_s - 1e-3
        ),
        tuple(single_round),
    )
