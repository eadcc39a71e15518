"""The signature: the lamps from about 3 m, off and then on, in both polarizations (rule 15)."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fieldkit.advice import wording
from fieldkit.geo.stations import Station
from fieldkit.judge import (
    Emission,
    Range,
    Signature,
    Silence,
    is_keyed,
    is_under,
    stands_out,
    thresholds,
)
from fieldkit.model.evidence import Batch, is_sweep
from fieldkit.model.measurement import POLARIZATIONS, Antenna, Height
from fieldkit.model.site import Site
from fieldkit.procedures import calls
from fieldkit.procedures.boundary.briefing import warn_of_shortfalls
from fieldkit.procedures.boundary.carriers import (
    Windows,
    covered_carriers_hz,
    look_across,
    looked_across,
    windows_on,
)
from fieldkit.procedures.boundary.lamps import signature_targets
from fieldkit.procedures.boundary.mast import scan_windows
from fieldkit.procedures.boundary.notebook import Notebook, antenna_of
from fieldkit.procedures.boundary.plan import Band, SweepOutcome, SweepPlan, SweepView, plan_bands
from fieldkit.procedures.boundary.questions import lamps_were_on, were_on
from fieldkit.procedures.boundary.rig import Rig, Spot, StoppedError, instruction
from fieldkit.procedures.boundary.targets import (
    FINE_STEPS,
    MATTERS_DB,
    Target,
    hump_targets,
    joined,
    line_targets,
    windows,
)
from fieldkit.procedures.boundary.variation import is_watch
from fieldkit.procedures.finals.taker import Taker
from fieldkit.procedures.operator import Operator
from fieldkit.survey import Survey
from probes.clock import Clock
from probes.receivers.base import Receiver
from probes.units import format_duration

_HEIGHT = Height(1.5, 1.5)
_SCANS_ON = 2  # minutes apart, so that an emission which was off in one shows in the other
_WATCH_S = 300.0, 900.0  # with no period; and at the most
_SHORT_WATCH_S = 120.0
_SAMPLE_S = 10.0
_TRANSMITTER_SAMPLES = 6
_SAMPLES_A_LOOK = 2
_MOST_FINALS = 40  # in each polarization
_REACH = 0.9  # of a final's reach on a hump, since it is tuned


def run_signature(
    survey: Survey,
    site: Site,
    receiver: Receiver,
    clock: Clock,
    operator: Operator,
    plan: SweepPlan,
    distance_m: float,
    view: SweepView | None = None,
) -> SweepOutcome:
    """Take whatever the signature still lacks. Each reading is committed at once."""
    notebook = Notebook(survey, site, plan)
    rig = Rig(plan, notebook, receiver, clock, operator, view or SweepView())
    with suppress(StoppedError):
        _CloseIn(
            rig, plan_bands(plan.chains, notebook.line, receiver.capabilities), distance_m
        ).run()
        return SweepOutcome(notebook.stored, stopped=False)
    return SweepOutcome(notebook.stored, stopped=True)


class _CloseIn:
    def __init__(self, rig: Rig, bands: Sequence[Band], distance_m: float) -> None:
        self._rig, self._notebook, self._bands = rig, rig.notebook, bands
        self._line, self._distance_m = rig.notebook.line, distance_m
        self._cycle_s = min(rig.notebook.site.period_s or _WATCH_S[0], _WATCH_S[1])
        self._set: tuple[Band, str, bool] | None = None

    def run(self) -> None:
        warn_of_shortfalls(self._rig, self._bands)
        while True:
            for band, polarization in self._turns():
                if not self._scans(band, polarization, lamps_on=False):
                    self._spot(band, polarization, lamps_on=False).scan((band.low_hz, band.high_hz))
            for scans in range(_SCANS_ON):
                for band, polarization in self._turns():
                    if len(self._scans(band, polarization, lamps_on=True)) <= scans:
                        self._spot(band, polarization).scan((band.low_hz, band.high_hz))
            self._look_across_carriers()
            for band, polarization in self._turns():
                self._watch(band, polarization)
            self._finals()
            self._closing_looks()
            part = self._notebook.review_site()
            if part.silence is not Silence.CLOSE_IN or lamps_were_on(self._rig, part):
                self._rig.operator.tell(self._outcome())
                return
            ids = (id_ for batch in self._notebook.close_in(lamps_on=True) for id_ in batch.ids)
            self._notebook.void(ids, "the lamps were off")
            self._set = None

    def _outcome(self) -> str:
        if self._notebook.background.signature is None:
            return (
                "These scans make no signature. If the receiver was overloaded, void them, and "
                "take it again with a greater --distance."
            )
        targets = signature_targets(self._notebook)
        found = [one for one in targets if one.excess_db > -thresholds.RECORDED_WITHIN_DB]
        if not found:
            return "The signature is done. Nothing of the lamps comes within 20 dB of the limit."
        worst = max(found, key=lambda one: one.excess_db)
        varying = [one.frequency_hz for one in found if one.depth_db]
        margin = f"{abs(worst.excess_db):.0f} dB {'over' if worst.excess_db > 0 else 'under'}"
        return (
            f"The signature is done. By 1/d, the lamps' worst peak is {margin} the limit, at "
            f"{wording.frequencies([worst.frequency_hz])}."
        ) + f" The walk will wait for the crests at {wording.frequencies(varying)}." * bool(varying)

    def _turns(self) -> list[tuple[Band, str]]:
        """Starting as the antenna is."""
        turns = [(band, polarization) for band in self._bands for polarization in POLARIZATIONS]
        return turns[::-1] if self._set and self._set[:2] == turns[-1] else turns

    def _spot(self, band: Band, polarization: str, *, lamps_on: bool = True) -> Spot:
        rig, before = self._rig, self._set
        setup = Antenna(0, self._distance_m, polarization, _HEIGHT, rig.plan.condition)
        aim = Station(0, self._distance_m, self._notebook.site.position)
        spot = Spot(rig, band, aim, setup, lamps_on=lamps_on, close_in=True)
        self._set = band, polarization, lamps_on
        if self._set != before:
            spot.cue()
            stand = f"Stand the antenna {self._distance_m:g} m from the lamps, and leave it there."
            steps = [] if before else [stand]
            if not before or before[2] != lamps_on:
                steps.append(
                    f"{calls.LAMPS_ON}, and let it warm up." if lamps_on else f"{calls.LAMPS_OFF}."
                )
            if len(self._bands) > 1 and (not before or before[0] != band):
                steps.append(f"{calls.CHANGE_ANTENNA} {band} on the mast.")
            rig.confirm("\n".join([*steps, f"Set the {instruction(setup)}."]), "ready")
        return spot

    def _sweeps(self, band: Band, polarization: str, *, lamps_on: bool) -> Iterator[Batch]:
        for batch in self._notebook.close_in(lamps_on=lamps_on):
            context = batch.context
            same = (
                antenna_of(context).polarization == polarization
                and context.chain.names == band.chain.names
            )
            if (
                same
                and is_sweep(batch.channels)
                and (not lamps_on or self._rig.plan.condition in (None, context.setup.condition))
            ):
                yield batch

    def _scans(self, band: Band, polarization: str, *, lamps_on: bool) -> list[str]:
        """Of the whole range."""
        sweeps = self._sweeps(band, polarization, lamps_on=lamps_on)
        whole = (
            one for one in sweeps if np.ptp(one.frequencies_hz) > 0.9 * (band.high_hz - band.low_hz)
        )
        return [id_ for one in whole if not is_watch(one, self._line) for id_ in one.ids]

    def _watch(self, band: Band, polarization: str) -> None:
        """Sample all that rose, to tell senders from lamps and to learn how the lamps vary."""
        rig, signature = self._rig, self._notebook.background.signature
        if signature is None:
            return
        reach_hz = thresholds.LINE_BANDWIDTHS * self._line.bandwidth_hz
        tops_hz = [one.frequency_hz for one in line_targets(signature)] + [
            one.top_hz for one in signature.senders
        ]
        targets = [Target(at_hz, reach_hz) for at_hz in tops_hz]
        targets += hump_targets(signature, self._notebook.background)[:1]
        windows_hz, risen_hz = (
            windows(targets, band, self._line),
            self._risen_transmitters(signature, band),
        )
        times_s = [
            t
            for one in self._sweeps(band, polarization, lamps_on=True)
            if is_watch(one, self._line)
            for t in one.times_s
        ]
        done_s = max(times_s) - min(times_s) if times_s else -_SAMPLE_S
        due_s = self._watch_s(band, polarization) if windows_hz else 0.0
        if done_s >= due_s or not (windows_hz or risen_hz):
            return

        spot, clock = self._spot(band, polarization), rig.clock
        looks = (
            self._across(band, polarization, hz) for hz in self._carriers_hz(band, polarization)
        )
        carriers = windows_on(filter(None, looks), band, self._line)
        started_s, samples = clock.monotonic_s() - max(done_s, 0), 0
        while True:
            elapsed_s = clock.monotonic_s() - started_s
            # What seemed to be a line of the lamps may have been a sender.
            if windows_hz and samples and (samples % 18 == 0 or elapsed_s > due_s + _SAMPLE_S):
                due_s = self._watch_s(band, polarization)
            wants_risen = risen_hz and samples < _TRANSMITTER_SAMPLES
            if elapsed_s > due_s + _SAMPLE_S and not wants_risen:
                return
            left = format_duration(max(round(due_s - elapsed_s), 1))
            rig.view.progress(f"Watching how the lamps vary: up to {left} more")
            next_s = clock.monotonic_s() + _SAMPLE_S
            if windows_hz:
                spot.store(
                    scan_windows(rig.receiver, windows_hz, self._line.bandwidth_hz / FINE_STEPS)
                )
            if wants_risen:
                spot.store(scan_windows(rig.receiver, risen_hz))
            if carriers and samples % _SAMPLES_A_LOOK == 0:
                spot.store(carriers.sample(spot))
            samples += 1
            clock.sleep(next_s - clock.monotonic_s())

    def _carriers_hz(self, band: Band, polarization: str) -> list[float]:
        """A direct look is of no use to a receiver that can take no final."""
        if self._notebook.site.is_laboratory or not self._rig.receiver.capabilities.quasi_peak:
            return []
        return [*filter(band.holds, covered_carriers_hz(self._notebook.background, polarization))]

    def _across(self, band: Band, polarization: str, line_hz: float) -> Batch | None:
        return looked_across(self._sweeps(band, polarization, lamps_on=True), line_hz, self._line)

    def _look_across_carriers(self) -> None:
        """Before the watch, which follows what they find; afterwards they are of no use."""
        for band, polarization in self._turns():
            sweeps = self._sweeps(band, polarization, lamps_on=True)
            if not any(is_watch(one, self._line) for one in sweeps):
                for line_hz in [
                    hz for name in POLARIZATIONS for hz in self._carriers_hz(band, name)
                ]:
                    if not self._across(band, polarization, line_hz):
                        look_across(self._spot(band, polarization), line_hz)

    def _closing_looks(self) -> None:
        """After a direct look, to show that its carriers kept still."""
        owed = [one for one in self._notebook.review_site().owed.direct_looks if not one.setups]
        owed = [one for one in owed if is_under(self._rig.plan.condition, one.point.context)]
        for band, polarization in self._turns():
            if own := [
                one
                for one in owed
                if antenna_of(one.point.context).polarization == polarization
                and band.holds(one.point.frequency_hz)
            ]:
                while not self._closing_look(self._spot(band, polarization), Windows.owed(own)):
                    self._set = None

    def _closing_look(self, spot: Spot, windows: Windows) -> bool:
        """False if the lamps were off, so that the whole direct look is not lost to that."""
        look = spot.store(windows.sample(spot))
        levels_db = np.fmax(look.acquisition.traces[-1].levels_db, -np.inf)
        if stands_out(levels_db) or were_on(self._rig, "the lamps' carrier is no longer there"):
            return True
        self._notebook.void([look.id], "the lamps were off")
        return False

    def _watch_s(self, band: Band, polarization: str) -> float:
        """A whole cycle, if this is the stronger polarization of an emission that matters."""
        background = self._notebook.background
        signature = background.signature
        if signature is None:  # the samples so far have put the chain in doubt
            return 0.0
        if self._carriers_hz(band, polarization):
            return max(self._cycle_s, _WATCH_S[0])
        for target in (*line_targets(signature), *hump_targets(signature, background)[:1]):
            at_hz, cell = target.frequency_hz, signature.cells.at(target.frequency_hz)
            # A short watch can take a sender for the lamps, and outdoors it is far stronger.
            in_doubt = is_keyed(at_hz) and signature.swing_db[cell] >= thresholds.GONE_DB
            own = band.holds(at_hz) and signature.polarizations[cell] == polarization
            if own and (target.excess_db > -MATTERS_DB or in_doubt):
                return self._cycle_s
        return min(self._cycle_s, _SHORT_WATCH_S)

    def _risen_transmitters(self, signature: Signature, band: Band) -> list[Range]:
        """Traffic can lift a cellular block by as much as the lamps would."""
        cells = signature.cells
        risen = signature.seen & (self._notebook.background.occupant >= 0)
        ranges_hz = (band.clip(*hz) for hz in cells.ranges_hz(risen) if band.holds(sum(hz) / 2))
        return joined((hz for hz in ranges_hz if hz[0] < hz[1]), 2e6)

    def _finals(self) -> None:
        """Wherever the lamps lie under a transmitter and their peak may be near the limit."""
        rig = self._rig
        if not rig.receiver.capabilities.quasi_peak:
            return
        points = {name: list(self._final_points(name)) for name in POLARIZATIONS}
        for band, polarization in self._turns():
            for point in points[polarization]:
                if band.holds(point.frequency_hz):
                    spot = self._spot(band, polarization)
                    rig.view.progress("Quasi-peak finals")
                    taker = Taker(rig.receiver, self._line, rig.clock, spot.store)
                    taker.catch(replace(point, context=spot.context), self._cycle_s)

    def _final_points(self, polarization: str) -> Iterator[Emission]:
        background = self._notebook.background
        signature = background.signature
        if signature is None:
            return
        cells, own = signature.cells, signature.by_polarization[polarization]
        excess_db = own.lamps_db - cells.limits_db
        left = (background.occupant >= 0) & (excess_db > -2 * MATTERS_DB)
        left &= np.isnan(own.over_final_db) & ~own.final_tried
        # In the weaker polarization a final can only show that the lamps are within the limit.
        left &= (signature.polarizations == polarization) | (excess_db > -MATTERS_DB)
        for _ in range(_MOST_FINALS):
            if not left.any():
                return
            cell = int(np.where(left, excess_db, -np.inf).argmax())
            on_line = bool(signature.near_lines[cell])
            # Where the lamps stand clearest of the transmitter, and are still near their top.
            fall_db = thresholds.SAW_THE_PEAK_DB if on_line else thresholds.GONE_DB
            high = signature.spoken_for(cell, _REACH) & (excess_db >= excess_db[cell] - fall_db)
            clearest = int(np.where(high, own.rise_db, -np.inf).argmax())
            left &= ~signature.spoken_for(clearest, _REACH)
            yield replace(signature.point(clearest, polarization), broad=not on_line)
