"""One polarization at one station: a height search, a prescan, and finals at the best heights."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from fieldkit.advice import wording
from fieldkit.judge import (
    Emission,
    Part,
    Range,
    State,
    is_keyed,
    radial_of,
    rescan_reach,
    thresholds,
)
from fieldkit.model.evidence import Batch
from fieldkit.model.measurement import FULL_SEARCH, Antenna, Measurement
from fieldkit.procedures import calls
from fieldkit.procedures.boundary.carriers import Windows
from fieldkit.procedures.boundary.crests import wait_for_crests
from fieldkit.procedures.boundary.lamps import Lamps
from fieldkit.procedures.boundary.mast import Search, scan_windows
from fieldkit.procedures.boundary.notebook import antenna_of
from fieldkit.procedures.boundary.rig import Spot
from fieldkit.procedures.boundary.targets import (
    FINE_STEPS,
    Target,
    highest_db,
    joined,
    pilots,
    suspects,
    windows,
)
from fieldkit.procedures.boundary.visits import Task
from fieldkit.procedures.finals.settling import FinalsPlan, take_finals
from fieldkit.procedures.finals.taker import Taker
from probes.errors import InstrumentError
from probes.trace import Acquisition, Detector

# Neighbouring radials are scanned at different heights, so that they share no null.
_HIGH_M, _LOW_M = (4.0, 3.3, 3.7), (1.6, 2.3, 1.9)
_WITHOUT_SIGNATURE_M = (4.0, 2.7)
_SHORT_RANGE_M = 10.0  # so near to a turntable, the strongest lobe is often the lowest
_ON_SHORT_RANGE_M = (2.7, 1.0)
_MOST_SEARCHES = 3  # at one set-up, as scans and finals turn up emissions
_LIVE_TRIES = 3
_STAYS_S = 120.0  # longer than a keyed sender stays on the air
_RESCAN_EVERY_S = 3.0
_CLOSE_DB = 2.5  # a margin that a step of the search could have made
_NUDGE_M = 0.1
_MOST_NUDGES = 6
_MOST_MAXIMISED = 3


class _DeadChainError(Exception):
    pass


class SetupRun:
    def __init__(self, spot: Spot, lamps: Lamps) -> None:
        self.spot, self._lamps = spot, lamps
        self._rig, self._band = spot.rig, spot.band
        self._notebook, self._line = spot.rig.notebook, spot.rig.notebook.line
        self._searches: list[Search] = []
        self._unproven: list[str] = []
        self._proven = 0  # how many of the spot's measurements a later one showed to be live

    def run(self, task: Task) -> Part:
        for _ in range(_LIVE_TRIES):
            try:
                self._measure(task)
                self._prove_live()
            except _DeadChainError:
                self._mend_chain()
            else:
                return self.review()
        raise InstrumentError(
            "the broadcast stations are still missing; mend the antenna's cable and run this "
            "again, or move the station if it is shielded"
        )

    def review(self) -> Part:
        """What can be measured with this antenna."""
        part = self._notebook.review(self.spot.setup)
        finals = tuple(
            one for one in part.owed.finals if self._band.holds(one.emission.frequency_hz)
        )
        distinct = tuple(row for row in part.distinct if self._band.holds(row.frequency_hz))
        return replace(part, distinct=distinct, owed=replace(part.owed, finals=finals))

    def _measure(self, task: Task) -> None:
        """The prescan comes last, so that a set-up which is covered has also been searched."""
        if task.looks:
            self.spot.store(Windows.owed(task.looks).search(self.spot), height=FULL_SEARCH)
        known = [one for one in self._lamps.targets(self._band) if task.wants(one.frequency_hz)]
        targets = [*task.targets, *known]
        whole = task.ranges_hz and self._rig.receiver.capabilities.fast
        if targets or (task.ranges_hz and not whole):
            self.search(targets)
            self._prove_live()
            self.settle()
            wait_for_crests(self, [one for one in targets if one.depth_db])
        new = [target for scan in self._prescans(task.ranges_hz) for target in self._suspects(scan)]
        self._warn_of_gaps(task.ranges_hz)
        self._rescan_unexplained(task.rescans)
        for _ in range(_MOST_SEARCHES):
            self.settle()
            rows = [row for owed in self.review().owed.searches for row in owed.emissions]
            new += [Target.of(row, self._line) for row in rows]
            new = [
                one
                for one in new
                if self._band.holds(one.frequency_hz)
                and not self._notebook.is_senders(one.frequency_hz)
            ]
            if not new:
                break
            self.search(new)
            new = []
        self.settle()
        self._maximise()

    def search(self, targets: Sequence[Target]) -> Acquisition:
        windows_hz = windows(targets, self._band, self._line)
        # With nothing known, the noise is searched where it is nearest to the limit.
        windows_hz = windows_hz or [
            self._band.clip(self._band.high_hz - 4 * self._line.bandwidth_hz, self._band.high_hz)
        ]
        return self._hold(windows_hz, self._line.bandwidth_hz / FINE_STEPS).acquisition

    def sample(self, targets: Iterable[Target]) -> Acquisition:
        """With the mast at rest. It only tells when to measure, and so is not stored."""
        windows_hz = windows(targets, self._band, self._line)
        return scan_windows(self._rig.receiver, windows_hz, self._line.bandwidth_hz / FINE_STEPS)

    def best_height_m(self, range_hz: Range, trace: int = 0) -> float | None:
        heights_m = (search.best_m(*range_hz, trace) for search in reversed(self._searches))
        return next((height_m for height_m in heights_m if height_m is not None), None)

    def settle(self) -> None:
        """Take the finals that are owed, each with the mast at rest where it reads highest."""
        self._rescan_unexplained()
        if not self.review().owed.finals:
            return
        rig = self._rig
        plan = FinalsPlan(aim=self.aim_at, tell=rig.operator.tell)
        if take_finals(
            rig.receiver, self._line, rig.clock, self.review, self.spot.store, plan
        ).overloaded:
            rig.operator.warn("the receiver is overloaded; add an attenuator to the chain")

    def aim_at(self, point: Emission) -> None:
        height = antenna_of(point.context).height
        height_m = height.low_m
        if height.high_m > height.low_m:
            half_hz = max(point.step_hz, self._line.bandwidth_hz / 2)
            near_hz = point.frequency_hz - half_hz, point.frequency_hz + half_hz
            if self.best_height_m(near_hz) is None:  # it was searched on an earlier visit
                self.search([Target.of(point, self._line)])
            by_average = point.channel.detector is Detector.AVERAGE
            height_m = self.best_height_m(near_hz, int(by_average)) or height_m
        self.spot.mast.rest_at(height_m, "quasi-peak final")

    def _hold(self, windows_hz: Sequence[Range], step_hz: float | None) -> Measurement:
        self._searches.append(search := self.spot.mast.search(windows_hz, step_hz))
        return self._live(self.spot.store(search.held, height=FULL_SEARCH))

    def _prescans(self, ranges_hz: Sequence[Range]) -> list[Measurement]:
        if not ranges_hz:
            return []
        if self._rig.receiver.capabilities.fast:
            return [self._hold([range_hz], None) for range_hz in ranges_hz]
        mast, setup = self.spot.mast, self.spot.setup
        turn = round(setup.bearing_deg * self._notebook.site.radials / 360) % len(_HIGH_M)
        heights_m: Sequence[float] = [(_HIGH_M if mast.height_m > 2.5 else _LOW_M)[turn]]
        if self._notebook.background.signature is None:
            short = self._notebook.site.is_laboratory and setup.distance_m <= _SHORT_RANGE_M
            both_m = _ON_SHORT_RANGE_M if short else _WITHOUT_SIGNATURE_M
            heights_m = sorted(both_m, key=lambda at_m: abs(at_m - mast.height_m))
        scans = []
        for height_m in heights_m:
            mast.rest_at(height_m, "prescan")
            scans += [self._live(self.spot.scan(range_hz)) for range_hz in ranges_hz]
        # A strong station can cost a whole scan its preamplifier, which the rest can do without.
        noisy_hz = [
            hz
            for one in self.review().owed.noisy
            for hz in one.ranges_hz
            if self._band.holds(sum(hz) / 2)
        ]
        if noisy_hz and scans[-1].acquisition.settings.get("preamplifier") == "off":
            margin_hz = thresholds.HOLE_STEPS * self._line.bandwidth_hz
            again_hz = joined(
                (self._band.clip(low - margin_hz, high + margin_hz) for low, high in noisy_hz), 20e6
            )
            scans += [self.spot.scan(range_hz) for range_hz in again_hz]
        return scans

    def _suspects(self, scan: Measurement) -> list[Target]:
        found = suspects(scan.acquisition, scan.context, self._notebook.background)
        return [
            one
            for one in found
            if not any(
                s.best_m(*replace(one, reach_hz=self._line.bandwidth_hz).range_hz)
                for s in self._searches
                if s.held is not scan.acquisition
            )
        ]

    def _rescan_unexplained(self, owed: Sequence[Emission] = ()) -> None:
        """Scan again at each line in a band for keyed senders, until it goes or is seen to stay."""
        signature = self._notebook.background.signature
        unexplained = [
            row
            for row in self.review().distinct
            if row.counts
            and not row.broad
            and is_keyed(row.frequency_hz)
            and not self._lamps.stays(row.frequency_hz)
            and not (
                signature
                and signature.shows(row.frequency_hz, broad=False)
                and not signature.outdone_by(row)
                and not (row.state is State.FAIL and self._notebook.near_a_sender(row.frequency_hz))
            )
        ]
        for row in (*owed, *unexplained):
            if row in owed or not self._notebook.is_senders(row.frequency_hz):
                self.rescan(row)

    def rescan(self, row: Emission) -> None:
        clock, line, height = self._rig.clock, self._line, antenna_of(row.context).height
        target = Target(row.frequency_hz, thresholds.LINE_BANDWIDTHS * line.bandwidth_hz)
        self.aim_at(row)
        at = wording.frequencies([row.frequency_hz])
        self._rig.view.progress(f"Scanning {at} again, to see whether it comes and goes")
        gone_db = (row.as_peak_db or 0.0) - (row.limit_db or 0.0) - thresholds.STANDS_OUT_DB
        reach = rescan_reach(self._notebook.background.signature, row.frequency_hz)
        near_hz = Target(row.frequency_hz, reach * line.bandwidth_hz).range_hz
        until_s = clock.monotonic_s() + _STAYS_S
        while clock.monotonic_s() < until_s:
            scan = self.sample([target])
            if (
                highest_db(scan, self.spot.context, line, near_hz, row.channel.detector)[0]
                <= gone_db
            ):
                if height.high_m > height.low_m:
                    self.search([target])
                else:
                    self.spot.store(scan)
                self.review()
                if self._notebook.near_a_sender(row.frequency_hz) or row.state is State.PASS:
                    return
            clock.sleep(_RESCAN_EVERY_S)
        self._lamps.stayed(row.frequency_hz)

    def _maximise(self) -> None:
        """Near the limit, climb to the crest of the lobe, which may lie between two heights."""
        rig, mast = self._rig, self.spot.mast
        rows = self.review().distinct if rig.receiver.capabilities.quasi_peak else ()
        close = [
            row for row in rows if row.state is State.PASS and (row.margin_db or 0.0) < _CLOSE_DB
        ]
        taker = Taker(rig.receiver, self._line, rig.clock, self.spot.store)
        for row in close[:_MOST_MAXIMISED]:
            self.aim_at(row)
            reach_hz = self._lamps.drift_hz(row.frequency_hz)
            best_db, best_m = taker.chase(row, reach_hz), mast.height_m
            if best_db < -_CLOSE_DB:  # only its peak was near the limit
                continue
            for way in (1, -1):
                for _ in range(_MOST_NUDGES):
                    height_m = round(best_m + way * _NUDGE_M, 2)
                    if best_db > 0 or not FULL_SEARCH.low_m <= height_m <= FULL_SEARCH.high_m:
                        break
                    mast.rest_at(height_m, "looking for the crest")
                    if (excess_db := taker.chase(row, reach_hz)) <= best_db:
                        break
                    best_db, best_m = excess_db, height_m

    def _live(self, measurement: Measurement) -> Measurement:
        if self._notebook.background.dead(Batch.of(measurement)).any():
            self._unproven = self.spot.stored_ids[self._proven : -1]
            raise _DeadChainError
        return measurement

    def _prove_live(self) -> None:
        """A cable can come off after a scan has passed the stations."""
        background = self._notebook.background
        if stations := pilots(background, self._band):
            check = Measurement(self.spot.context, self.sample(stations), self._rig.clock.now())
            if background.dead(Batch.of(check)).any():
                self._unproven = self.spot.stored_ids[self._proven :]
                raise _DeadChainError
        self._proven = len(self.spot.stored_ids)

    def _mend_chain(self) -> None:
        self._notebook.void(self._unproven, "the antenna's chain went dead during or after it")
        self._proven, self._searches = len(self.spot.stored_ids), []
        self._rig.operator.warn(
            "the broadcast stations have gone from the scan, so it covers nothing"
        )
        self._rig.confirm(f"{calls.CHECK_CABLE} at both ends.", "measure again")

    def _warn_of_gaps(self, scanned_hz: Sequence[Range]) -> None:
        """Say it here, and not after a whole walk of scans that cover nothing."""
        setup = self.spot.setup
        here = radial_of(self._notebook.site, setup.bearing_deg), setup.polarization
        gaps_hz = [
            (max(low_hz, start_hz), min(high_hz, stop_hz))
            for gap in (self.review().owed.uncovered if scanned_hz else ())
            if isinstance(gap.setup, Antenna)
            and (gap.setup.bearing_deg, gap.setup.polarization) == here
            for low_hz, high_hz in gap.ranges_hz
            for start_hz, stop_hz in scanned_hz
            if low_hz < stop_hz and high_hz > start_hz
        ]
        if gaps_hz:
            self._rig.operator.warn(
                f"this scan does not cover {wording.ranges(gaps_hz)}; if the receiver is "
                "overloaded, stop and add an attenuator to the chain (`fieldkit status` says why)"
            )
