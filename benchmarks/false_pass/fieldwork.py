"""Survey one random site as an operator would who presses only Enter and accepts real ambients."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.false_pass.scenes import INTERVAL_S, PERIOD_S, RandomSite
from calibration import Kind, Table, Transducer
from fieldkit.judge.site import assess
from fieldkit.judge.suggestions import ambient_ranges
from fieldkit.limits import load_limit_set
from fieldkit.model.site import Acceptance, Site
from fieldkit.procedures.boundary_sweep import run_boundary_sweep
from fieldkit.procedures.mains_log import LogPlan, run_mains_log
from fieldkit.procedures.rehearsal import ObedientOperator
from fieldkit.procedures.sweep_plan import SweepPlan
from fieldkit.survey import Survey
from probes.clock import VirtualClock
from probes.sim.bench import Bench
from probes.sim.kinds import simulated_receiver

_LIMITS = load_limit_set()


def survey_site(random_site: RandomSite, kind: str, path: Path) -> tuple[Survey, Bench]:
    """The survey is left open. It has a device-off pass wherever the scene has a transmitter."""
    scene, clock = random_site.scene, VirtualClock()
    bench = Bench(scene, clock)
    survey = Survey.create(path, "random", random_site.device_class, _LIMITS, clock)
    for name, factor_db in (("probe", scene.probe_loss_db), ("antenna", scene.antenna_factor_db)):
        table = Table(np.array([9e3, 1e9]), np.full(2, factor_db))
        survey.add_transducer(Transducer(name, Kind(name), table))
    site = survey.add_site(Site("site", period_s=PERIOD_S))
    rig = survey, site, simulated_receiver(kind, bench), clock, ObedientOperator(bench)
    log = LogPlan(site.conductors, survey.chain(["probe"]), INTERVAL_S)
    sweep = SweepPlan((survey.chain(["antenna"]),))
    for run, plan, radiated in ((run_mains_log, log, False), (run_boundary_sweep, sweep, True)):
        stations = [one for one in scene.emitters if one.ambient and one.is_radiated == radiated]
        if stations:
            run(*rig, replace(plan, ambient=True))
        run(*rig, plan)
        if stations:
            _accept(survey, site, radiated, [one.frequency_hz for one in stations])
            if radiated:  # what was set aside may move the radial of maximum
                run(*rig, plan)
    return survey, bench


def _accept(survey: Survey, site: Site, radiated: bool, stations_hz: list[float]) -> None:
    """Take the ranges that `status` suggests, where they do hold a transmitter."""
    result = assess(survey.evidence(site))
    part = result.radiated if radiated else result.conducted
    line = survey.limits.radiated if radiated else survey.limits.conducted
    excesses = [row for row in part.emissions if row.state in ("fail", "needs-final")]
    for low_hz, high_hz in ambient_ranges(line.bandwidth_hz, excesses):
        if any(low_hz <= station_hz <= high_hz for station_hz in stations_hz):
            survey.add_acceptance(site, Acceptance(low_hz, high_hz, "a broadcast station"))
