"""Survey one random site as an operator would who presses only Enter and accepts real ambients."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.false_pass.scenes import INTERVAL_S, PERIOD_S, RandomSite
from calibration import Kind, Table, Transducer
from fieldkit.judge.results import Part
from fieldkit.judge.site import assess
from fieldkit.judge.suggestions import ambient_ranges
from fieldkit.limits import load_limit_set
from fieldkit.model.measurement import Antenna, Location
from fieldkit.model.site import Acceptance, Site
from fieldkit.procedures.boundary.plan import SweepPlan, SweepView
from fieldkit.procedures.boundary.sweep import run_boundary_sweep
from fieldkit.procedures.mains.log import run_mains_log
from fieldkit.procedures.mains.plan import LogPlan
from fieldkit.procedures.rehearsal import ObedientOperator
from fieldkit.survey import Survey
from probes.clock import VirtualClock
from probes.sim.bench import Bench
from probes.sim.kinds import simulated_receiver
from probes.units import parse_frequency

_REASON = "a broadcast station"
_LIMITS = load_limit_set()


class _Engineer(ObedientOperator, SweepView):
    """Knows the local stations, and goes home once no reading could make the site pass."""

    def __init__(self, bench: Bench, *, finals: bool) -> None:
        super().__init__(bench)
        self.bars = ("fail",) if finals else ("fail", "needs-final")
        self.stations_hz = [one.frequency_hz for one in bench.scene.emitters if one.ambient]
        self._failed = False

    def judged(self, setup: Antenna, part: Part, location: Location | None) -> None:
        self._failed |= any(
            row.state in self.bars
            and not self.knows(row.frequency_hz - 1e6, row.frequency_hz + 1e6)
            for row in part.emissions
        )

    def knows(self, low_hz: float, high_hz: float) -> bool:
        return any(low_hz <= station_hz <= high_hz for station_hz in self.stations_hz)

    def choose(
        self, prompt: str, choices: Mapping[str, str], timeout_s: float | None = None
    ) -> str:
        if self._failed and "q" in choices:
            return "q"
        ends = re.findall(r"[\d.]+ MHz", prompt) if "a" in choices else []
        return "a" if ends and self.knows(*map(parse_frequency, ends)) else "enter"

    def ask(self, prompt: str) -> str:
        return _REASON


def survey_site(random_site: RandomSite, kind: str, path: Path) -> tuple[Survey, Bench]:
    """The survey is left open. It has a device-off pass wherever the scene has a transmitter."""
    scene, clock = random_site.scene, VirtualClock()
    bench = Bench(scene, clock)
    survey = Survey.create(path, "random", random_site.device_class, _LIMITS, clock)
    for name, factor_db in (("probe", scene.probe_loss_db), ("antenna", scene.antenna_factor_db)):
        table = Table(np.array([9e3, 1e9]), np.full(2, factor_db))
        survey.add_transducer(Transducer(name, Kind(name), table))
    site = survey.add_site(Site("site", period_s=PERIOD_S))
    receiver = simulated_receiver(kind, bench)
    engineer = _Engineer(bench, finals=receiver.capabilities.quasi_peak)
    rig = survey, site, receiver, clock, engineer

    log = LogPlan(site.conductors, survey.chain(["probe"]), INTERVAL_S)
    if engineer.knows(0, 30e6):
        run_mains_log(*rig, replace(log, ambient=True))
    run_mains_log(*rig, log)
    if engineer.knows(0, 30e6):
        _accept(survey, site, engineer, radiated=False)
    if any(row.state in engineer.bars for row in assess(survey.evidence(site)).conducted.emissions):
        return survey, bench

    sweep = SweepPlan((survey.chain(["antenna"]),))
    if engineer.knows(30e6, 1e9):
        run_boundary_sweep(*rig, replace(sweep, ambient=True))
    stopped = run_boundary_sweep(*rig, sweep, view=engineer).stopped
    if not stopped and engineer.knows(30e6, 1e9) and _accept(survey, site, engineer, radiated=True):
        run_boundary_sweep(*rig, sweep, view=engineer)  # the radial of maximum may have moved
    return survey, bench


def _accept(survey: Survey, site: Site, engineer: _Engineer, *, radiated: bool) -> bool:
    """Take the ranges that `status` suggests, where they do hold a station. True if any did."""
    result = assess(survey.evidence(site))
    part = result.radiated if radiated else result.conducted
    line = survey.limits.radiated if radiated else survey.limits.conducted
    excesses = [row for row in part.emissions if row.state in ("fail", "needs-final")]
    ranges_hz = [one for one in ambient_ranges(line.bandwidth_hz, excesses) if engineer.knows(*one)]
    for range_hz in ranges_hz:
        survey.add_acceptance(site, Acceptance(*range_hz, _REASON))
    return bool(ranges_hz)
