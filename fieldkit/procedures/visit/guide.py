"""The day's loop: ask the judge, do the first job that is owed, and ask again."""

from collections import Counter
from collections.abc import Hashable
from itertools import takewhile
from pathlib import Path

from calibration import Chain
from fieldkit.advice.missing import missing_steps
from fieldkit.judge import Assessment, Cache, assess, longest_interval_s
from fieldkit.model.measurement import Antenna, Context
from fieldkit.model.site import Noted, Site
from fieldkit.procedures.boundary.lamps import Lamps
from fieldkit.procedures.boundary.notebook import Notebook
from fieldkit.procedures.boundary.plan import Band, SweepPlan
from fieldkit.procedures.boundary.visits import intermediate_visits
from fieldkit.procedures.operator import Operator
from fieldkit.procedures.set_up import go_through
from fieldkit.procedures.visit.agenda import (
    Check,
    Confirm,
    Decide,
    Job,
    Log,
    Stage,
    Sweep,
    owed_jobs,
)
from fieldkit.procedures.visit.asking import key
from fieldkit.procedures.visit.checklist import Checklist, Estimate, VisitView
from fieldkit.procedures.visit.jobs import Instruments, Worker
from fieldkit.procedures.visit.leaving import take_copy, take_statements, unstated
from fieldkit.procedures.visit.memory import recall
from fieldkit.procedures.visit.timing import DESK_S, Timer
from fieldkit.survey import Survey
from probes.clock import Clock, SystemClock
from probes.errors import InputError

_MOST_TRIES = 3  # of one job, while each changes what is owed


class Visit:
    """It keeps no place of its own: the survey says where the day stands."""

    def __init__(self, survey: Survey, site: Site, operator: Operator, view: VisitView) -> None:
        self._survey, self._site, self._operator, self._view = survey, site, operator, view
        self._cache = Cache()
        self._clock: Clock = SystemClock()
        self._chains: tuple[Chain, ...] = ()
        self._takes_finals = True
        self._tries: Counter[Job] = Counter()
        self._left_owing: dict[Job, Hashable] = {}  # when it last ended
        self.assessment = self._assess()

    @property
    def needs_instruments(self) -> bool:
        return any(not isinstance(job, Confirm) for job in self._jobs())

    def measure(self, kit: Instruments, described: str) -> bool:
        """All that this kit can supply. False, with nothing done, if the operator wants another."""
        survey, operator = self._survey, self._operator
        self._clock, self._chains = kit.clock, kit.sweep.chains
        self._takes_finals = kit.receiver.capabilities.quasi_peak
        worker = Worker(survey, self._site, operator, self._view, kit)
        timer = Timer(survey, kit.receiver, kit.clock, operator, (kit.log, kit.sweep))
        jobs = [*[Check()] * (not worker.checked), *self._jobs()]
        if jobs:
            self._show(jobs, timer)
        else:
            operator.warn("what is still owed takes a receiver with a quasi-peak detector")
        choices = {"enter": "begin", "k": "change the kit"}
        if key(operator, f"Kit: {described}.", choices) == "k":
            return False
        while jobs:
            job, before = jobs[0], self._owing(jobs[0])
            self._show(jobs, timer)
            try:
                done = worker.do(job, self.assessment)
            except InputError as error:  # this kit cannot do it, but may do the rest
                operator.warn(str(error))
                done = False
            self.assessment = self._assess()
            self._left_owing[job] = self._owing(job)
            self._tries[job] += 1 if done and before != self._owing(job) else _MOST_TRIES
            jobs = self._jobs()
            if done and job.stage not in {one.stage for one in jobs}:
                self._view.stage_done(job.stage)
        return True

    def conclude(self, folder: Path | None = None) -> Path | None:
        """The statements, the verdict and the copy, whose path this gives."""
        survey, operator = self._survey, self._operator
        self._show_desk(Stage.STATEMENTS)
        for job in self._jobs():  # with nothing to measure, no instrument was opened
            if isinstance(job, Confirm):
                go_through(survey, self._site, operator, job.items(self.assessment))
        self._site = take_statements(survey, self.assessment, operator)
        self.assessment = self._assess()
        self._show_desk(Stage.COPY)
        self._view.verdict(self.assessment)
        if copy := take_copy(survey, self._site, operator, folder):
            self._view.stage_done(Stage.COPY)
        return copy

    def _assess(self) -> Assessment:
        if self._site.is_laboratory:  # its checklist is a part of it
            self._site = next(one for one in self._survey.sites() if one.id == self._site.id)
        return assess(self._survey.evidence(self._site), self._cache)

    def _owed_jobs(self) -> list[Job]:
        records = [one for one in self._survey.records(self._site) if not one.voided]
        unfinished = self._unfinished_walk([one.context for one in records if one.context])
        return owed_jobs(self.assessment, records, self._chains, unfinished=unfinished)

    def _unfinished_walk(self, taken: list[Context]) -> Sweep | None:
        """The last, if no log has followed it and its own condition lacks radials between."""
        latest = takewhile(lambda one: one.port and isinstance(one.setup, Antenna), reversed(taken))
        last = next((one.setup for one in latest if not (one.ambient or one.close_in)), None)
        if last is None:
            return None
        condition = last.condition if last.condition in self._site.boundary_conditions else None
        notebook = Notebook(self._survey, self._site, SweepPlan((), condition=condition))
        whole = Band(Chain(), *notebook.line.range_hz)
        visits, needed = intermediate_visits(notebook, whole, Lamps(notebook))
        return Sweep(Stage.WALK, condition) if visits and needed else None

    def _jobs(self) -> list[Job]:
        """Less those that have been done as far as they can be."""
        return [job for job in self._owed_jobs() if self._is_worth_doing(job)]

    def _is_worth_doing(self, job: Job) -> bool:
        if job.stage is Stage.LAMPS_OFF:  # one pass, however it went
            return not any(_same_pass(job, tried) for tried in self._tries)
        if self._tries[job] >= _MOST_TRIES:
            return False
        if isinstance(job, Log) and job.rounds == 1 and not (job.ambient or self._takes_finals):
            return False
        if isinstance(job, Log):  # which may yet gain by a new start
            return not (self._tries[job] and self._rounds_are_too_slow(job.setup.name))
        # Any other has already gone back for all that it could.
        return self._left_owing.get(job) != self._owing(job)

    def _rounds_are_too_slow(self, conductor: str) -> bool:
        """To be logged time (rule 18)."""
        longest_s = longest_interval_s(self._site.period_s or 0.0)
        short = self.assessment.conducted.owed.short_logs
        return any(
            one.conductor == conductor and one.interval_s > longest_s + 1e-3 for one in short
        )

    def _owing(self, job: Job) -> Hashable:
        """What the job is to supply, only so as to tell whether that has changed."""
        assessment = self.assessment
        if isinstance(job, Confirm):
            return job.items(assessment)
        if isinstance(job, Decide):
            return assessment.conducted.owed.decisions, assessment.radiated.owed.decisions
        part = assessment.conducted if isinstance(job, Log) else assessment.radiated
        return tuple(step.what for step in missing_steps(assessment, part))

    def _show(self, jobs: list[Job], timer: Timer) -> None:
        estimates = [self._estimate(job, timer) for job in jobs]
        left_s = self._desk_s()
        if any(job.stage is Stage.LAMPS_OFF for job in jobs) and Decide() not in jobs:
            left_s[Stage.TRANSMITTERS] = DESK_S[Stage.TRANSMITTERS]
        for job, estimate in zip(jobs, estimates, strict=True):
            left_s[job.stage] = left_s.get(job.stage, 0.0) + estimate.time_s
        self._publish(jobs[0].stage, left_s, estimates[0])

    def _estimate(self, job: Job, timer: Timer) -> Estimate:
        try:
            return timer.estimate(job, self.assessment)
        except InputError:  # the job itself will say why it cannot be done
            return Estimate(0.0)

    def _show_desk(self, stage: Stage) -> None:
        left_s = self._desk_s()
        if stage is Stage.COPY:
            left_s = {stage: left_s[stage]}
        self._publish(stage, left_s, Estimate(left_s.get(stage, 0.0)))

    def _desk_s(self) -> dict[Stage, float]:
        stages = [*[Stage.STATEMENTS] * self._lacks_statements, Stage.VERDICT, Stage.COPY]
        return {stage: DESK_S[stage] for stage in stages}

    @property
    def _lacks_statements(self) -> bool:
        site = self._site
        return bool(unstated(self.assessment) or not (site.representative or site.is_laboratory))

    def _publish(self, current: Stage, left_s: dict[Stage, float], job: Estimate) -> None:
        conducted, radiated = self.assessment.conducted.owed, self.assessment.radiated.owed
        owing = {
            Stage.CHECK: bool(self._tries[Check()])
            and not recall(self._survey, Noted.CHECK, self._site),
            Stage.TRANSMITTERS: bool(conducted.decisions or radiated.decisions),
            Stage.WALK: bool(radiated.by_measuring),
            Stage.MAINS: bool(conducted.by_measuring),
            Stage.BENCH: bool(conducted.items),
            Stage.RANGE: bool(radiated.items),
            Stage.STATEMENTS: self._lacks_statements,
        }
        unmet = frozenset(stage for stage, owes in owing.items() if owes and stage not in left_s)
        self._view.checklist(Checklist(self._site, self._clock.now(), current, left_s, job, unmet))


def _same_pass(job: Job, other: Job) -> bool:
    if isinstance(job, Log) and isinstance(other, Log):
        return (job.stage, job.setup) == (other.stage, other.setup)
    return job == other
