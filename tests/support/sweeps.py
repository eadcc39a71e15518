"""A simulated site, and an operator who follows a script round it."""

from dataclasses import replace

import numpy as np

from calibration import Chain, Kind, Table, Transducer
from fieldkit.advice.accepting import acceptances_for
from fieldkit.judge import assess
from fieldkit.limits import parse_limit_set
from fieldkit.model.site import Site
from fieldkit.procedures.boundary.plan import SweepPlan
from fieldkit.procedures.boundary.signature import run_signature
from fieldkit.procedures.boundary.sweep import run_boundary_sweep
from fieldkit.survey import Survey
from probes.clock import VirtualClock
from probes.gps import Gps
from probes.sim.bench import Bench
from probes.sim.gps import GpsSimulator
from probes.sim.kinds import simulated_receiver
from probes.sim.memory import MemoryLink
from probes.sim.world.scene import Scene

# Class B over part of its range, which is quicker to scan.
LIMITS = parse_limit_set("""
name = "narrow"
distance_m = 30
[class.B]
conducted = [{ range = "0.45M-30M", db = 48 }]
radiated = [{ range = "90M-170M", db = 23.5 }]
""")


def antenna(name="antenna", low_hz=30e6, high_hz=1e9, kind=Kind.ANTENNA):
    return Transducer(name, kind, Table(np.array([low_hz, high_hz]), np.full(2, 10.0)))


class Walker:
    """Each step of the script is words that a prompt holds, and the answer. The rest get Enter."""

    def __init__(self, bench, script=()):
        self.bench, self.script = bench, list(script)
        self.prompts, self.told, self.warnings = [], [], []
        self.tell, self.warn = self.told.append, self.warnings.append

    def cue(self, cue):
        self.bench.cue = cue

    def choose(self, prompt, choices, timeout_s=None):
        key = self.ask(prompt) or "enter"
        assert key in choices
        return key

    def ask(self, prompt):
        self.prompts.append(prompt)
        assert len(self.prompts) < 2000
        return self.script.pop(0)[1] if self.script and self.script[0][0] in prompt else ""

    def asked(self, words):
        return [prompt for prompt in self.prompts if words in prompt]


class Field:
    """A survey of one site, with a simulated receiver."""

    def __init__(
        self, path, *emitters, kind="pmm", floor_dbuv=-14.0, radials=4, scene=None, **site
    ):
        self.clock = VirtualClock()
        self.bench = Bench(Scene(emitters, noise_floor_dbuv=floor_dbuv, **scene or {}), self.clock)
        self.receiver = simulated_receiver(kind, self.bench)
        self.survey = Survey.create(path / "survey.db", "RF-400", "B", LIMITS)
        self.site = self.survey.add_site(Site("plant", radials=radials, **site))

    def change_scene(self, *emitters):
        self.bench = Bench(replace(self.bench.scene, emitters=emitters), self.clock)
        self.receiver = simulated_receiver("pmm", self.bench)

    def gps(self, **options):
        return Gps(MemoryLink(GpsSimulator(self.bench, **options)), self.clock)

    def sweep(self, *script, antennas=None, gps=None, **plan):
        self.walker = Walker(self.bench, script)
        chains = tuple(Chain((one,)) for one in antennas or [antenna()])
        plan = SweepPlan(chains, **plan)
        outcome = run_boundary_sweep(
            self.survey, self.site, self.receiver, self.clock, self.walker, plan, gps
        )
        assert not self.walker.script
        return outcome

    def signature(self, *script, antennas=None, **plan):
        self.walker = Walker(self.bench, script)
        plan = SweepPlan(tuple(Chain((one,)) for one in antennas or [antenna()]), **plan)
        rig = self.survey, self.site, self.receiver, self.clock, self.walker
        return run_signature(*rig, plan, 3.0)

    def accept_all(self):
        for acceptance in acceptances_for(self.radiated().transmitters, "licensed services"):
            self.survey.add_acceptance(self.site, acceptance)

    def radiated(self):
        return assess(self.survey.evidence(self.site)).radiated

    def contexts(self):
        return [record.context for record in self.survey.records(self.site) if not record.voided]
