"""One round on one conductor: a peak scan and its finals, each committed as it is taken."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

from fieldkit.judge import Cache, Emission, Hider, Part, State, assess_part, thresholds
from fieldkit.model.evidence import Batch, Evidence, Selector
from fieldkit.model.measurement import Conductor, Context, Measurement
from fieldkit.model.site import Site
from fieldkit.procedures.finals.settling import FinalsPlan, Settled, take_finals
from fieldkit.procedures.finals.taker import DWELL_S, Taker, read_final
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

    cache: Cache = field(default_factory=Cache)

    @cached_property
    def lamps_off(self) -> list[Batch]:
        """What each round is set against, unless it is itself of the lamps-off pass."""
        if self.plan.ambient:
            return []
        return list(
            self.earlier.batches(
                lambda context, _: context.ambient and isinstance(context.setup, Conductor)
            )
        )

    @cached_property
    def earlier(self) -> Evidence:
        """The survey as it stood before the first round."""
        return self.survey.evidence(self.site)

    def context(self, setup: Conductor) -> Context:
        return self.plan.context(self.receiver, setup, self.plan.chain)

    def judge_record(self, conductor: str) -> Part:
        """All that the survey holds on one conductor, from this run and earlier ones."""
        evidence = self.survey.evidence(self.site)

        def batches(wanted: Selector) -> Iterator[Batch]:
            yield from evidence.batches(
                lambda context, channels: (
                    (context.ambient or _is_on(conductor, context)) and wanted(context, channels)
                )
            )

        return assess_part(
            replace(evidence, batches=batches), evidence.limits.conducted, self.cache
        )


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
        # Lamps-off readings owe no finals, so they are judged here as if the device were on.
        self._batches.append(
            replace(Batch.of(measurement), context=replace(context, ambient=False))
        )
        return measurement

    def settle(self, plan: FinalsPlan) -> Settled:
        """The finals of this round alone, so that its cost does not grow with the log."""
        return self._take_finals(self.judge, plan)

    def settle_record(self, plan: FinalsPlan) -> Settled:
        """The finals that any round of this set-up still owes."""
        return self._take_finals(
            lambda: only(self._rig.judge_record(self._setup.name), self._setup), plan
        )

    def finals_on(self, rows: Iterable[Emission]) -> Part:
        """Whatever this round's prescan showed there."""
        rig = self._rig
        taker = Taker(rig.receiver, rig.survey.limits.conducted, rig.clock, self.store)
        for row in rows:
            taker.tuned_final(row, DWELL_S)
        return self.judge()

    def look_under_skirts(self, part: Part) -> None:
        """In a narrow bandwidth, where an exempt carrier's skirt is over the limit (rule 7)."""
        rig, line = self._rig, self._rig.survey.limits.conducted
        taker = Taker(rig.receiver, line, rig.clock, self.store)
        skirts = [one for one in part.hidden if one.by is Hider.EXEMPT]
        reach_hz = thresholds.SKIRT_BANDWIDTHS * line.bandwidth_hz
        for row in part.emissions if rig.receiver.capabilities.quasi_peak else ():
            own = [one for one in skirts if abs(one.low_hz - row.frequency_hz) <= reach_hz]
            if row.state is State.EXEMPT and own:
                ends_hz = [hz for one in own for hz in (one.low_hz, one.high_hz)]
                ends_hz += [row.frequency_hz + way * line.bandwidth_hz for way in (-1, 1)]
                taker.look(row, (min(ends_hz), max(ends_hz)))
                skirts = [one for one in skirts if one not in own]

    def match_excesses(self) -> None:
        """With the lamps off, a final wherever it exceeded when on, to compare (rule 14)."""
        rig = self._rig
        excesses_hz = {
            emission.frequency_hz
            for emission in rig.judge_record(self._setup.name).emissions
            if emission.state in (State.FAIL, State.NEEDS_FINAL, State.AMBIENT)
        }
        reach = rig.receiver.capabilities
        for at_hz in sorted(excesses_hz):
            if reach.quasi_peak and reach.low_hz <= at_hz <= reach.high_hz:
                self.store(read_final(rig.receiver, rig.survey.limits.conducted, at_hz, DWELL_S))

    def _take_finals(self, review: Callable[[], Part], plan: FinalsPlan) -> Settled:
        rig = self._rig
        line = rig.survey.limits.conducted
        return take_finals(rig.receiver, line, rig.clock, review, self.store, plan)

    def judge(self) -> Part:
        rig = self._rig
        evidence = Evidence(rig.site, rig.survey.limits, self._select, (), self._acceptances)
        part = assess_part(evidence, rig.survey.limits.conducted, rig.cache)
        self.scan_part = self.scan_part or part
        return part

    def _select(self, wanted: Selector) -> Iterator[Batch]:
        batches = (*self._rig.lamps_off, *self._batches)
        return (batch for batch in batches if wanted(batch.context, batch.channels))


def _is_on(conductor: str, context: Context) -> bool:
    return isinstance(context.setup, Conductor) and context.setup.name == conductor
