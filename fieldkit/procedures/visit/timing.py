"""How long each job should take, with this receiver at this site."""

import math
from dataclasses import replace

from fieldkit.geo.stations import Station, plan_stations
from fieldkit.judge import Assessment
from fieldkit.procedures.boundary.briefing import walk_time_s
from fieldkit.procedures.boundary.lamps import Lamps
from fieldkit.procedures.boundary.notebook import Notebook
from fieldkit.procedures.boundary.plan import Band, SweepPlan, SweepView, plan_bands
from fieldkit.procedures.boundary.rig import Rig
from fieldkit.procedures.boundary.visits import owed_visits
from fieldkit.procedures.mains.plan import LogPlan
from fieldkit.procedures.operator import Operator
from fieldkit.procedures.pace import PROBE_S, TURN_S, move_time_s
from fieldkit.procedures.visit.agenda import Check, CloseIn, Confirm, Decide, Job, Log, Stage, Sweep
from fieldkit.procedures.visit.checklist import Estimate
from fieldkit.survey import Survey
from probes.clock import Clock
from probes.receivers.base import Receiver

DESK_S = {Stage.TRANSMITTERS: 60.0, Stage.STATEMENTS: 300.0, Stage.VERDICT: 0.0, Stage.COPY: 60.0}
_CHECK_S = 60.0
_ITEM_S = 60.0  # reading one item of a laboratory's set-up, and looking
_LONGEST_WATCH_S = 900.0  # of the lamps-off mains, and of the signature
# What cannot be known beforehand, as benchmarks/visit_time.py finds it on average.
_UNKNOWN_SETUP_S = 35.0  # searches and finals at each set-up, before the signature
_KNOWN_SETUP_S = 15.0  # finals and rescans, after it
_FURTHER_STOPS = 0.1  # returns and intermediate radials, for each planned station


class Timer:
    def __init__(
        self,
        survey: Survey,
        receiver: Receiver,
        clock: Clock,
        operator: Operator,
        plans: tuple[LogPlan, SweepPlan],
    ) -> None:
        self._survey, self._receiver, self._clock = survey, receiver, clock
        self._operator = operator
        self._log, self._sweep = plans

    def estimate(self, job: Job, assessment: Assessment) -> Estimate:
        match job:
            case Check():
                return Estimate(_CHECK_S)
            case Confirm():
                return Estimate(_ITEM_S * len(job.items(assessment)))
            case Decide():
                return Estimate(DESK_S[job.stage])
            case Log():
                return Estimate(PROBE_S + self._log_s(job, assessment))
            case CloseIn():
                return Estimate(self._signature_s(assessment))
            case Sweep(ambient=True):
                return Estimate(self._scans_s(assessment, 2))
            case Sweep():
                return self._walk(job, assessment)

    def _log_s(self, job: Log, assessment: Assessment) -> float:
        site, reach = assessment.site, self._receiver.capabilities
        low_hz, high_hz = self._survey.limits.conducted.range_hz
        low_hz, high_hz = max(low_hz, reach.low_hz), min(high_hz, reach.high_hz)
        scan_s = self._receiver.scan_time_s(low_hz, high_hz) if low_hz < high_hz else 0.0
        round_s = replace(self._log, ambient=job.ambient).interval_s(site, scan_s)
        if job.rounds:
            return job.rounds * round_s
        if job.ambient:
            return (job.for_s or min(site.period_s or 0.0, _LONGEST_WATCH_S)) + round_s
        short_s = {one.conductor: one.short_s for one in assessment.conducted.owed.short_logs}
        first = job.setup.condition == next(iter(site.conditions), None)
        return first * short_s.get(job.setup.name, 0.0) + round_s

    def _bands(self) -> list[Band]:
        line = self._survey.limits.radiated
        return plan_bands(self._sweep.chains, line, self._receiver.capabilities)

    def _scans_s(self, assessment: Assessment, scans: int) -> float:
        """Of the whole range, after a move between the building and the first station."""
        site = assessment.site
        scan_s = sum(self._receiver.scan_time_s(one.low_hz, one.high_hz) for one in self._bands())
        leg = Station(0, 0, site.position), plan_stations(site)[0]
        move_s = move_time_s(*leg, turntable=site.is_laboratory)
        return move_s + scans * (scan_s + TURN_S)

    def _signature_s(self, assessment: Assessment) -> float:
        watch_s = min(assessment.site.period_s or _LONGEST_WATCH_S / 3, _LONGEST_WATCH_S)
        if assessment.radiated.has_signature:
            return watch_s / 2
        return self._scans_s(assessment, 6) + watch_s

    def _walk(self, job: Sweep, assessment: Assessment) -> Estimate:
        plan = replace(self._sweep, condition=job.condition)
        notebook = Notebook(self._survey, assessment.site, plan)
        rig = Rig(plan, notebook, self._receiver, self._clock, self._operator, SweepView())
        lamps, finals = Lamps(notebook), self._receiver.capabilities.quasi_peak
        part = assessment.radiated
        # A walk that has not begun will have a signature by then.
        signature = part.has_signature or not (part.lamps_on or part.overloaded_close_in)
        signature &= not assessment.site.is_laboratory
        total_s, setups, reached_hz = 0.0, 0, 0.0
        for whole in self._bands():
            band, reached_hz = replace(whole, low_hz=max(whole.low_hz, reached_hz)), whole.high_hz
            if band.low_hz < band.high_hz:
                visits = owed_visits(notebook, band, math.inf, finals=finals)
                total_s += walk_time_s(rig, band, lamps, visits, signature=signature)
                setups += sum(len(visit.tasks) for visit in visits)
        total_s += setups * (_KNOWN_SETUP_S if part.has_signature else _UNKNOWN_SETUP_S)
        return Estimate(total_s * (1 + _FURTHER_STOPS), setups)
