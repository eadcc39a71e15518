"""Doing one job, by handing it to the procedure that the separate command would run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from fieldkit.judge import Assessment
from fieldkit.model.measurement import CLOSE_IN_M, FULL_SEARCH, Antenna, Conductor
from fieldkit.model.site import Noted, Site
from fieldkit.procedures import calls
from fieldkit.procedures.boundary.notebook import Notebook
from fieldkit.procedures.boundary.plan import SweepOutcome, SweepPlan
from fieldkit.procedures.boundary.questions import ENTER_CANCELS, HOW_DO_YOU_KNOW, decide
from fieldkit.procedures.boundary.rig import Rig, StoppedError
from fieldkit.procedures.boundary.signature import run_signature
from fieldkit.procedures.boundary.sweep import run_boundary_sweep
from fieldkit.procedures.check.results import State
from fieldkit.procedures.check.run import run_check
from fieldkit.procedures.mains.log import hook_up, run_mains_log, safety
from fieldkit.procedures.mains.plan import LogPlan
from fieldkit.procedures.mains.supply import Supply
from fieldkit.procedures.operator import Operator
from fieldkit.procedures.set_up import go_through
from fieldkit.procedures.visit.agenda import Check, CloseIn, Confirm, Decide, Job, Log, Sweep
from fieldkit.procedures.visit.asking import answer, key
from fieldkit.procedures.visit.checklist import VisitView
from fieldkit.procedures.visit.lamps_off import finish_pass, scanned
from fieldkit.procedures.visit.memory import last_reason, note, recall
from fieldkit.survey import Survey
from probes.clock import Clock
from probes.cue import Cue
from probes.gps import Gps
from probes.receivers.base import Receiver

TERMINATE = "Terminate the receiver's input, or leave it with nothing connected."
CONNECT = f"{calls.CONNECT_ANTENNA} to the receiver, through the whole of its chain."


@dataclass(frozen=True)
class Instruments:
    receiver: Receiver
    clock: Clock
    log: LogPlan
    sweep: SweepPlan
    gps: Gps | None = None
    supply: Supply | None = None


class Worker:
    def __init__(
        self, survey: Survey, site: Site, operator: Operator, view: VisitView, kit: Instruments
    ) -> None:
        self._survey, self._site, self._view, self._kit = survey, site, view, kit
        self._operator = _Remembering(operator, survey)
        self._rig = survey, site, kit.receiver, kit.clock, self._operator
        self._last: Job | None = None  # that used the receiver

    @property
    def checked(self) -> bool:
        return recall(self._survey, Noted.CHECK, self._site) == self._passed

    def do(self, job: Job, assessment: Assessment) -> bool:
        """False if the operator passes it over."""
        kit, view = self._kit, self._view
        self._survey.begin_run()
        self._prepare(job)
        match job:
            case Check():
                return self._check()
            case Confirm():
                return go_through(self._survey, self._site, self._operator, job.items(assessment))
            case Decide():
                return self._decide(assessment)
            case Log():
                return self._log(job)
            case CloseIn():
                plan = replace(kit.sweep, condition=job.condition)
                return _went_on(run_signature(*self._rig, plan, CLOSE_IN_M, view))
            case Sweep():
                plan = replace(kit.sweep, condition=job.condition, ambient=job.ambient)
                gps = kit.gps if self._site.position else None
                if job.ambient and scanned(assessment.radiated):
                    notebook = Notebook(self._survey, self._site, plan)
                    rig = Rig(plan, notebook, kit.receiver, kit.clock, self._operator, view)
                    finish_pass(rig, gps, assessment.radiated)
                    return True
                return _went_on(run_boundary_sweep(*self._rig, plan, gps, view))

    @property
    def _passed(self) -> str:
        identity = self._kit.receiver.identity
        return f"{identity.name}, serial {identity.serial or 'not given'}, passed its check"

    def _prepare(self, job: Job) -> None:
        """The antenna's procedures take it to be connected, and a walk takes the lamps to be on."""
        if isinstance(job, Decide | Confirm):
            return
        last, self._last = self._last, job
        if not isinstance(job, Sweep | CloseIn):
            return
        steps = [] if isinstance(last, Sweep | CloseIn) else [CONNECT]
        if isinstance(job, Sweep) and not job.ambient:
            left, mode = self._operator.last_cue, f", {job.condition}" if job.condition else ""
            if left and not left.device_on:
                steps.append(f"{calls.LAMPS_ON}{mode}, and let it warm up.")
            elif steps or not left or job.condition not in (None, left.condition):
                steps.append(f"{calls.LAMP_MODE}{_warm(job.condition)}.")
        if steps:
            key(self._operator, "\n".join(steps), {"enter": "ready"})

    def _check(self) -> bool:
        kit, limits, prompt = self._kit, self._survey.limits, TERMINATE
        antenna = Antenna(0.0, limits.radiated.distance_m or 30.0, "H", FULL_SEARCH)
        contexts = {
            "conducted": [kit.log.context(kit.receiver, Conductor("L1"), kit.log.chain)],
            "radiated": [kit.sweep.context(kit.receiver, antenna, one) for one in kit.sweep.chains],
        }
        while key(self._operator, prompt, {"enter": "check it", "s": "skip the check"}) != "s":
            failed = False
            for finding in run_check(kit.receiver, limits, contexts):
                name = " ".join(filter(None, [finding.part, finding.name]))
                self._view.progress(f"Checking the receiver: {name} {finding.state}")
                if finding.state in (State.WARN, State.FAIL):
                    self._operator.warn(f"{name}: {finding.detail}")
                failed |= finding.state is State.FAIL
            if not failed:
                note(self._survey, Noted.CHECK, self._site, self._passed)
                return True
            prompt = "The check failed, so do not trust this set-up yet."
        return False

    def _decide(self, assessment: Assessment) -> bool:
        heard = (*assessment.conducted.transmitters, *assessment.radiated.transmitters)
        accepted = decide(self._operator, self._view, heard)
        with self._survey.atomic():
            for acceptance in accepted:
                self._survey.add_acceptance(self._site, acceptance)
        return bool(accepted)

    def _log(self, job: Log) -> bool:
        name, condition = job.setup.name, job.setup.condition
        self._operator.cue(Cue(name, condition=condition, device_on=not job.ambient))
        lamps = "OFF" if job.ambient else f"on{_warm(condition)}"
        prompt = f"{safety(self._site)}\nWith the RFLD {lamps}, {hook_up(self._site, name)}."
        prompt += "\nConnect it to the receiver, through the whole of its chain."
        if key(self._operator, prompt, {"enter": f"log {name}", "s": f"skip {name}"}) == "s":
            return False
        plan = replace(
            self._kit.log,
            conductors=(name,),
            condition=condition,
            ambient=job.ambient,
            rounds=job.rounds,
            for_s=job.for_s,
        )
        run_mains_log(*self._rig, plan, self._view, self._kit.supply)
        return True


def _warm(condition: str | None) -> str:
    """What follows "on"."""
    return f", {condition}, and warm" if condition else " and warm"


def _went_on(outcome: SweepOutcome) -> bool:
    if outcome.stopped:
        raise StoppedError
    return True


class _Remembering:
    """The operator, from one procedure to the next: the last set-up, and the last reason given."""

    def __init__(self, operator: Operator, survey: Survey) -> None:
        self._operator, self._survey = operator, survey
        self.tell, self.warn = operator.tell, operator.warn
        self.last_cue: Cue | None = None

    def cue(self, cue: Cue) -> None:
        self.last_cue = cue
        self._operator.cue(cue)

    def choose(
        self, prompt: str, choices: Mapping[str, str], timeout_s: float | None = None
    ) -> str | None:
        return self._operator.choose(prompt, choices, timeout_s)

    def ask(self, prompt: str) -> str:
        if prompt == HOW_DO_YOU_KNOW + ENTER_CANCELS and (last := last_reason(self._survey)):
            return answer(self._operator, HOW_DO_YOU_KNOW, str, last, optional=True)
        return self._operator.ask(prompt)
