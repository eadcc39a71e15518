"""The day as the operator sees it, and whatever shows it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from fieldkit.judge import Assessment
from fieldkit.model.site import Site
from fieldkit.procedures.boundary.plan import SweepView
from fieldkit.procedures.mains.plan import LogState
from fieldkit.procedures.visit.agenda import Stage

_TRUSTED_SETUPS = 6  # the estimate weighs as much as this many that were timed


class Estimate(NamedTuple):
    time_s: float
    setups: int = 0  # of a walk, over which that time is spread


@dataclass(frozen=True)
class Checklist:
    site: Site
    time: datetime  # when it was drawn up
    current: Stage
    left_s: Mapping[Stage, float]  # a stage that is absent has nothing left to do
    job: Estimate  # the part of that which is now under way
    unmet: frozenset[Stage]  # left behind with something still owed

    @property
    def total_s(self) -> float:
        return sum(self.left_s.values())

    def finish(self, now: datetime, setups_done: int = 0) -> datetime:
        """A walk's estimate gives way to its own pace, as its set-ups are done."""
        spent_s, job = (now - self.time).total_seconds(), self.job
        job_left_s = max(job.time_s - spent_s, 0.0)
        if 0 < setups_done < job.setups:
            expected_s = _TRUSTED_SETUPS * job.time_s / job.setups
            each_s = (expected_s + spent_s) / (_TRUSTED_SETUPS + setups_done)
            job_left_s = each_s * (job.setups - setups_done)
        return now + timedelta(seconds=self.total_s - job.time_s + job_left_s)


class VisitView(SweepView):
    """Shows a visit as it goes, its sweeps and logs included. This one shows nothing."""

    def checklist(self, checklist: Checklist) -> None:
        """Before each job."""

    def stage_done(self, stage: Stage) -> None:
        """Nothing is left to do in it."""

    def changed(self, state: LogState) -> None:
        """Called often during a log."""

    def verdict(self, assessment: Assessment) -> None:
        """Once all is measured and stated."""
