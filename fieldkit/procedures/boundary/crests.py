"""Waiting at a station to read each emission that sinks or switches at its strongest."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Protocol

import numpy as np

from fieldkit.advice import wording
from fieldkit.judge import Emission, Part, Range, State, thresholds
from fieldkit.procedures.boundary.rig import Spot
from fieldkit.procedures.boundary.targets import Target, highest_db
from fieldkit.procedures.boundary.variation import STEADY_DB
from probes.trace import Acquisition
from probes.units import format_duration

_SAMPLE_S = 10.0
_SAFE_DB = 2.0  # under the limit, with room for the steps in height and bearing
_FAR_DB = 20.0  # deeper than a null
_RISE_DB = 0.5
_SAMPLES_A_HEIGHT = 3
_MOST_TRIES = 6  # of a search that the emission did not outlast; between them they have caught it
_LISTENING_M = (3.4, 2.9, 3.9)  # in turn, for one whose best height is not known


class Run(Protocol):
    spot: Spot

    def search(self, targets: Sequence[Target]) -> Acquisition: ...
    def sample(self, targets: Iterable[Target]) -> Acquisition: ...
    def best_height_m(self, range_hz: Range) -> float | None: ...
    def settle(self) -> None: ...
    def review(self) -> Part: ...


def wait_for_crests(run: Run, targets: Sequence[Target]) -> None:
    for target in targets:
        if target.excess_db + thresholds.UNDER_READS_DB > -_SAFE_DB and not _has_failed(
            run, target
        ):
            (_wait_until_on if math.isinf(target.depth_db) else _wait_for_crest)(run, target)


@dataclass(frozen=True)
class _Watch:
    run: Run
    target: Target
    until_s: float

    @classmethod
    def begin(cls, run: Run, target: Target) -> "_Watch":
        return cls(run, target, run.spot.rig.clock.monotonic_s() + target.low_for_s + 2 * _SAMPLE_S)

    def read(self) -> tuple[Acquisition, float, bool]:
        """A sample, its excess over the limit, and whether the emission stands out in it."""
        spot, scan = self.run.spot, self.run.sample([self.target])
        excess_db, range_db = highest_db(
            scan, spot.context, spot.rig.notebook.line, self.target.range_hz
        )
        return scan, excess_db, range_db >= thresholds.STANDS_OUT_DB

    def pause(self) -> bool:
        """False once the emission has had all the time that it took close in."""
        rig = self.run.spot.rig
        left_s = self.until_s - rig.clock.monotonic_s()
        if left_s > 0:
            at = wording.frequencies([self.target.frequency_hz])
            left = format_duration(math.ceil(left_s))
            rig.view.progress(f"Keep the mast still: waiting up to {left} for {at} to peak")
            rig.clock.sleep(_SAMPLE_S)
        return left_s > 0


def _wait_for_crest(run: Run, target: Target) -> None:
    """It sinks by a known depth, so one low reading can show that its crest is safe."""
    held_db = _highest_held_db(run, target)
    if held_db + target.depth_db <= -_SAFE_DB:
        return
    watch = _Watch.begin(run, target)
    low_db, top_db, searched = math.inf, -math.inf, False
    while not _has_failed(run, target):
        run.spot.mast.rest_at(run.best_height_m(target.range_hz) or _LISTENING_M[0], "watching")
        scan, excess_db, _ = watch.read()
        rose = top_db > low_db + STEADY_DB and searched
        low_db, top_db = min(low_db, excess_db), max(top_db, excess_db)
        if excess_db > held_db + (_RISE_DB if excess_db > -2 * _SAFE_DB else 4 * _RISE_DB):
            held_db, searched = excess_db, True
            run.spot.store(scan)
            run.settle()
        past_crest = rose and excess_db < top_db - STEADY_DB
        safe = low_db + target.depth_db - _pulse_allowance_db(run, target) <= -_SAFE_DB
        if past_crest or safe or not watch.pause():
            return


def _wait_until_on(run: Run, target: Target) -> None:
    """It goes off, so a search counts only if the emission is there before it and after it."""
    watch, heights_m = (
        _Watch.begin(run, target),
        cycle(np.repeat(_LISTENING_M, _SAMPLES_A_HEIGHT).tolist()),
    )
    tries = 0
    while True:
        _, excess_db, stands_out = watch.read()
        if stands_out and max(excess_db, _highest_held_db(run, target)) < -_FAR_DB:
            return
        if stands_out:
            run.search([target])
            if (
                _highest_held_db(run, target) > -2 * _SAFE_DB
            ):  # a short gap may have hidden a height
                run.search([target])
            run.settle()
            run.spot.mast.rest_at(run.best_height_m(target.range_hz) or _LISTENING_M[0], "watching")
            tries += 1
            if watch.read()[2] or _has_failed(run, target) or tries == _MOST_TRIES:
                return
            watch = _Watch(run, target, watch.until_s + target.low_for_s / 2)
        if not watch.pause():
            return
        run.spot.mast.rest_at(next(heights_m), "listening")


def _rows(run: Run, target: Target) -> list[Emission]:
    return [
        row
        for row in run.review().emissions
        if target.holds(row.frequency_hz) and row.limit_db is not None
    ]


def _has_failed(run: Run, target: Target) -> bool:
    return any(row.state is State.FAIL for row in _rows(run, target))


def _highest_held_db(run: Run, target: Target) -> float:
    """Over the limit, on the peak detector."""
    spectra = (
        one for one in run.review().spectra if not (one.context.ambient or one.context.close_in)
    )
    line, found_db = run.spot.rig.notebook.line, -math.inf
    for one in spectra:
        near = slice(*one.frequencies_hz.searchsorted(target.range_hz))
        found_db = np.fmax.reduce(
            one.levels_db[near] - line.at(one.frequencies_hz[near]), initial=found_db
        )
    return float(found_db)


def _pulse_allowance_db(run: Run, target: Target) -> float:
    """How far its finals here read under their peaks."""
    finals = [row for row in _rows(run, target) if row.own_peak_db is not None]
    return min(((row.own_peak_db or 0.0) - (row.level_db or 0.0) for row in finals), default=0.0)
