"""Survey one site as an operator would who presses only Enter and runs what `status` offers."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random

import numpy as np

from benchmarks.false_pass.scenes import RandomSite
from calibration import Kind, Table, Transducer
from fieldkit.advice.accepting import acceptances_for
from fieldkit.advice.missing import missing_steps, next_step
from fieldkit.judge import Assessment, Cache, Part, assess
from fieldkit.limits import load_limit_set
from fieldkit.model.measurement import Antenna, Location
from fieldkit.procedures.boundary.plan import SweepPlan, SweepView
from fieldkit.procedures.boundary.signature import run_signature
from fieldkit.procedures.boundary.sweep import run_boundary_sweep
from fieldkit.procedures.mains.log import run_mains_log
from fieldkit.procedures.mains.plan import LogPlan
from fieldkit.procedures.rehearsal import ObedientOperator
from fieldkit.survey import Survey
from probes.clock import VirtualClock
from probes.cue import Cue
from probes.errors import InstrumentError
from probes.sim.bench import Bench
from probes.sim.kinds import simulated_receiver
from probes.units import parse_duration

_MOST_COMMANDS = 20


class Engineer(ObedientOperator, SweepView):
    """Mends a cable when told to, and goes home once no reading could make the site pass."""

    def __init__(self, bench: Bench, site: RandomSite, *, finals: bool) -> None:
        super().__init__(bench)
        self.warnings: list[str] = []
        self.bars = ("fail",) if finals else ("fail", "needs-final")
        self.given_up = False
        self._accident, self._random = site.accident, Random(site.seed)
        # The lamps are left off for the signature, or for the walk.
        self._forgets_close_in = self._random.random() < 0.5

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def cue(self, cue: Cue) -> None:
        super().cue(cue)
        bench = self._bench
        if self._accident == "lamps" and cue.polarization and cue.device_on:
            bench.lamps_left_off |= cue.close_in == self._forgets_close_in
        if self._accident == "cable" and cue.polarization and cue.device_on and not cue.close_in:
            self._accident = None
            bench.cable_off_s = bench.time_s() + self._random.uniform(600, 7000), np.inf

    def judged(self, setup: Antenna, part: Part, location: Location | None) -> None:
        self.given_up |= any(row.state in self.bars for row in part.distinct)

    def choose(
        self, prompt: str, choices: Mapping[str, str], timeout_s: float | None = None
    ) -> str:
        if "cable" in prompt:
            self._bench.cable_off_s = None
        return "q" if self.given_up and "q" in choices else "enter"


@dataclass
class Day:
    survey: Survey  # left open
    bench: Bench
    engineer: Engineer
    commands: list[str] = field(default_factory=list)
    dead_ends: list[str] = field(default_factory=list)
    decisions: int = 0  # with a typed reason
    boundary_s: float = 0.0
    boundary_ended_s: float = 0.0


def survey_site(random_site: RandomSite, kind: str, path: Path) -> tuple[Day, Assessment]:
    scene, clock = random_site.scene, VirtualClock()
    bench = Bench(scene, clock)
    survey = Survey.create(
        path, "random", random_site.device_class, load_limit_set(random_site.limits), clock
    )
    for name, factor in (("probe", scene.probe_loss_db), ("antenna", scene.antenna_factor_db)):
        points = factor if isinstance(factor, tuple) else ((9e3, factor), (1e9, factor))
        survey.add_transducer(Transducer(name, Kind(name), Table(*np.array(points).T.copy())))
    site, receiver = survey.add_site(random_site.site), simulated_receiver(kind, bench)
    day = Day(survey, bench, Engineer(bench, random_site, finals=receiver.capabilities.quasi_peak))
    cache = Cache()
    result = assess(survey.evidence(site), cache)

    for _ in range(_MOST_COMMANDS):
        offered = [step.command for step in filter(None, [next_step(result), *_missing(result)])]
        offered = [one for one in offered if random_site.half in (None, _half_of(one, random_site))]
        command = next((one for one in offered if _can_run(one, day)), None)
        if (
            command is None
            or result.verdict == "fail"
            or (day.engineer.given_up and len(day.engineer.bars) > 1)
        ):
            break
        day.commands.append(command)
        day.engineer.given_up = False
        _run(shlex.split(command)[1:], day, result, (survey, site, receiver, clock, day.engineer))
        site = survey.site()
        before, result = result, assess(survey.evidence(site), cache)
        if (before.verdict, _missing(before)) == (result.verdict, _missing(result)):
            day.dead_ends.append(command)
    return day, result


def _missing(result: Assessment) -> list:
    return [
        step for part in (result.conducted, result.radiated) for step in missing_steps(result, part)
    ]


def _half_of(command: str, site: RandomSite) -> str | None:
    halves = {"ambient": site.half, "boundary": "radiated", "signature": "radiated"}
    return halves.get(command.split()[1], "conducted")


def _can_run(command: str, day: Day) -> bool:
    """Not one that takes a file, or other equipment than the operator began with."""
    words = set(shlex.split(command))
    other_kit = words & {"PORT", "PROBE", "ANTENNA"} and any(
        done.split()[1] == command.split()[1]
        or {done.split()[1], command.split()[1]} == {"boundary", "signature"}
        for done in day.commands
    )
    return not (words & {"add", "METRES"} or other_kit or command in day.dead_ends)


def _run(words: list[str], day: Day, result: Assessment, rig: tuple) -> None:
    def option(name: str) -> str | None:
        return words[words.index(name) + 1] if name in words else None

    survey, site, ambient = day.survey, result.site, "--ambient" in words
    if words[0] == "site":
        survey.update_site(replace(site, period_s=parse_duration(option("--period"))))
    elif words[0] == "ambient":
        day.decisions += 1
        transmitters = (*result.conducted.transmitters, *result.radiated.transmitters)
        for acceptance in acceptances_for(transmitters, "licensed services and other loads"):
            survey.add_acceptance(site, acceptance)
    elif words[0] == "mains":
        plan = LogPlan(
            tuple(option("--conductor").split(",")),
            survey.chain(["probe"]),
            for_s=option("--for") and parse_duration(option("--for")),
            rounds=option("--rounds") and int(option("--rounds")),
            ambient=ambient,
        )
        run_mains_log(*rig, plan)
    else:
        plan, started_s = (
            SweepPlan((survey.chain(["antenna"]),), ambient=ambient),
            day.bench.time_s(),
        )
        try:
            if words[0] == "signature":
                run_signature(*rig, plan, 3.0)
            else:
                run_boundary_sweep(*rig, plan, view=day.engineer)
        except InstrumentError as error:
            day.engineer.warn(str(error))
        day.boundary_ended_s = day.bench.time_s()
        day.boundary_s += day.boundary_ended_s - started_s
