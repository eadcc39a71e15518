"""One round on one conductor: a peak scan and its finals, each committed as it is taken."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from fieldkit.judge.findings import find
from fieldkit.judge.results import Part, State, Verdict
from fieldkit.judge.site import assess
from fieldkit.model.evidence import Batch, Evidence, Selector
from fieldkit.model.measurement import Conductor, Context, Measurement
from fieldkit.model.site import Site
from fieldkit.procedures.connection import live_context
from fieldkit.procedures.finals.settling import FinalsPlan, Settled, take_finals
from fieldkit.procedures.finals.taker import DWELL_S
from fieldkit.procedures.finals.targets import only
from fieldkit.procedures.mains.plan import LogPlan
from fieldkit.stopping import uninterrupted
from fieldkit.survey import Survey
from probes.clock import Clock
from probes.receivers.base import Receiver
from probes.trace import Acquisition


@dataclass(frozen=True)
class Rig:
    """What stays the same through a whole log."""

    survey: Survey
    site: Site
    receiver: Receiver
    clock: Clock
    plan: LogPlan
    stored: Callable[[Measurement], None]

    @cached_property
    def earlier(self) -> Evidence:
        """The survey as it stood before the first round."""
        return self.survey.evidence(self.site)

    def context(self, setup: Conductor) -> Context:
        plan = self.plan
        return live_context(
            self.receiver,
            setup,
            plan.chain,
            corrected=plan.corrected,
            cispr=plan.cispr,
            ambient=plan.ambient,
            uncertainty_db=plan.uncertainty_db,
        )

    def judge_record(self, conductor: str) -> Part:
        """All that the survey holds on one conductor, from this run and earlier ones."""
        evidence = self.survey.evidence(self.site)

        def batches(wanted: Selector) -> Iterator[Batch]:
            yield from evidence.batches(
                lambda context, channels: _is_on(conductor, context) and wanted(context, channels)
            )

        return assess(replace(evidence, batches=batches)).conducted


class Round:
    def __init__(
        self, rig: Rig, setup: Conductor, number: int, time: datetime, supply_v: float | None
    ) -> None:
        self.scan_part: Part | None = None  # as judged before any final
        self._rig, self._setup = rig, setup
        self._number, self._time, self._supply_v = number, time, supply_v
        self._batches: list[Batch] = []
        self._acceptances = () if rig.plan.ambient else rig.earlier.acceptances

    def store(self, acquisition: Acquisition, maximised: bool = False) -> Measurement:
        rig = self._rig
        context = replace(rig.context(self._setup), maximised=maximised)
        taken = Measurement(
            context, acquisition, rig.clock.now(), self._time, self._number, self._supply_v
        )
        with uninterrupted():
            measurement = rig.survey.add_measurement(rig.site, taken)
            rig.stored(measurement)
        # Device-off readings owe no finals, so they are judged here as if the device were on.
        self._batches.append(
            replace(Batch.of(measurement), context=replace(context, ambient=False))
        )
        return measurement

    def settle(self, plan: FinalsPlan) -> Settled:
        """The finals of this round alone, so that its cost does not grow with the log."""
        return self._take_finals(self._judge, plan)

    def settle_record(self, plan: FinalsPlan) -> Settled:
        """The finals that any round of this set-up still owes."""
        return self._take_finals(
            lambda: only(self._rig.judge_record(self._setup.name), self._setup), plan
        )

    def match_excesses(self) -> None:
        """With the device off, a final wherever it exceeded when on, to compare (rule 14)."""
        rig = self._rig
        excesses_hz = {
            emission.frequency_hz
            for emission in rig.judge_record(self._setup.name).emissions
            if emission.state in (State.FAIL, State.NEEDS_FINAL, State.AMBIENT)
        }
        reach = rig.receiver.capabilities
        for at_hz in sorted(excesses_hz):
            if reach.quasi_peak and reach.low_hz <= at_hz <= reach.high_hz:
                bandwidth_hz = rig.survey.limits.conducted.bandwidth_hz
                self.store(rig.receiver.measure(at_hz, DWELL_S, bandwidth_hz))

    def _take_finals(self, review: Callable[[], Part], plan: FinalsPlan) -> Settled:
        rig = self._rig
        line = rig.survey.limits.conducted
        return take_finals(rig.receiver, line, rig.clock, review, self.store, plan)

    def _judge(self) -> Part:
        rig = self._rig
        evidence = Evidence(rig.site, rig.survey.limits, self._select, (), self._acceptances)
        found = find(evidence, rig.survey.limits.conducted)
        # Only the whole record can say whether anything is complete.
        part = Part(
            Verdict.INCOMPLETE, found.emissions, (), found.owed_finals, spectra=found.spectra
        )
        self.scan_part = self.scan_part or part
        return part

    def _select(self, wanted: Selector) -> Iterator[Batch]:
        yield from (batch for batch in self._batches if wanted(batch.context, batch.channels))
        if self._acceptances:  # which set nothing aside without their device-off readings
            yield from self._rig.earlier.batches(
                lambda context, channels: (
                    context.ambient
                    and _is_on(self._setup.name, context)
                    and wanted(context, channels)
                )
            )


def _is_on(conductor: str, context: Context) -> bool:
    return isinstance(context.setup, Conductor) and context.setup.name == conductor
