"""One day at a demo site, on a clock that never waits."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from calibration import Kind, Table, Transducer
from fieldkit.advice.accepting import acceptances_for
from fieldkit.demo.sites import DemoSite
from fieldkit.judge import assess
from fieldkit.model.site import Site
from fieldkit.procedures.boundary.plan import SweepPlan
from fieldkit.procedures.boundary.signature import run_signature
from fieldkit.procedures.boundary.sweep import run_boundary_sweep
from fieldkit.procedures.mains.log import run_mains_log
from fieldkit.procedures.mains.plan import LogPlan
from fieldkit.procedures.rehearsal import ObedientOperator
from fieldkit.survey import Survey
from probes.clock import Clock
from probes.gps import Gps
from probes.sim.bench import Bench
from probes.sim.gps import GpsSimulator
from probes.sim.kinds import simulated_receiver
from probes.sim.memory import MemoryLink
from probes.sim.world.scene import Scene
from probes.sim.world.towns import BILOG

_EVERY_S = 120.0
_CLOSE_IN_M = 3.0
_REASON = "Licensed services and other loads, which do not follow the lamps' switch."


def add_transducers(survey: Survey, today: date) -> None:
    """The receiver, and the probe and antenna that the simulated scenes have in front of it."""
    due = today + timedelta(days=365)
    flat_probe = [(at_hz, Scene.probe_loss_db) for at_hz in (9e3, 30e6)]
    flat_receiver = [(9e3, 0.0), (1e9, 0.0)]
    for kind, points in (
        (Kind.PROBE, flat_probe),
        (Kind.ANTENNA, BILOG),
        (Kind.RECEIVER, flat_receiver),
    ):
        table = Table(*np.array(points).T.copy())
        survey.add_transducer(
            Transducer(kind.value, kind, table, serial="SIMULATED", due=due, uncertainty_db=1.0)
        )


def visit(survey: Survey, demo: DemoSite, clock: Clock, tell: Callable[[str], None]) -> None:
    site = survey.add_site(demo.site)
    survey.set_details(demo.details, site)
    bench = Bench(demo.scene, clock)
    operator = ObedientOperator(bench)
    log = LogPlan(site.conductors, survey.chain(["probe", "receiver"]), _EVERY_S)
    sweep = SweepPlan((survey.chain(["antenna", "receiver"]),))
    gps = Gps(MemoryLink(GpsSimulator(bench, site.position or (0, 0), seed=demo.scene.seed)), clock)
    for skip in demo.skips:
        survey.add_skip(site, skip)
    with closing(simulated_receiver("pmm", bench)) as receiver:

        def run(procedure: Callable[..., object], *plan: object) -> None:
            survey.begin_run()
            procedure(survey, site, receiver, clock, operator, *plan)

        tell(f"{site.name}: the lamps-off pass and the signature")
        run(run_mains_log, replace(log, ambient=True))
        run(run_boundary_sweep, replace(sweep, ambient=True), gps)
        run(run_signature, sweep, _CLOSE_IN_M)
        _accept_transmitters(survey, site)
        tell(f"{site.name}: logging the mains on {' and '.join(site.conductors)}")
        run(run_mains_log, log)
        tell(f"{site.name}: walking {site.radials} radials with the GPS")
        run(run_boundary_sweep, sweep, gps)
        _accept_transmitters(survey, site)  # those that were first heard on the walk


def _accept_transmitters(survey: Survey, site: Site) -> None:
    assessment = assess(survey.evidence(site))
    heard = (*assessment.conducted.transmitters, *assessment.radiated.transmitters)
    with survey.atomic():
        for acceptance in acceptances_for(heard, _REASON):
            survey.add_acceptance(site, acceptance)
