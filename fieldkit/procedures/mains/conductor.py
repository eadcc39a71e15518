"""Round after round on one conductor, until its time, count or stability is reached."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from fieldkit.advice.readiness import noise_shortfall
from fieldkit.judge import Part, Range, longest_interval_s
from fieldkit.model.measurement import Conductor
from fieldkit.model.site import Event
from fieldkit.procedures.connection import Reconnecting
from fieldkit.procedures.finals.settling import FinalsPlan, Settled
from fieldkit.procedures.mains.plan import LogState
from fieldkit.procedures.mains.round import Rig, Round
from fieldkit.procedures.mains.schedule import Schedule
from fieldkit.procedures.mains.slow_pulses import SlowPulses
from fieldkit.procedures.mains.stability import HeldMaxima
from fieldkit.procedures.mains.supply import Supply
from fieldkit.procedures.operator import Operator
from probes.errors import InstrumentError
from probes.trace import Detector
from probes.units import format_duration, format_frequency

_WORST_EMISSIONS = 6
# While rounds are still to come; the end of the log takes whatever this leaves.
_BRIEF_FINALS = FinalsPlan(long_dwells=1, watch_s=0, recurring_watch_s=0, further_scans=False)
_LONGEST_WATCH_S = 300.0
_WATCHED_ROUNDS = 3  # the time that rule 11 gives a peak to recur in
_FAILED_ROUNDS = 3  # in a row end a log that has no end in time


@dataclass(frozen=True)
class Surroundings:
    """What the log reports to, and reads besides the receiver."""

    link: Reconnecting
    operator: Operator
    changed: Callable[[LogState], None]
    supply: Supply | None
    scan_hz: Range
    every_s: float


class ConductorLog:
    def __init__(
        self,
        rig: Rig,
        around: Surroundings,
        setup: Conductor,
        for_s: float | None,
        rounds: int | None,
    ) -> None:
        self._rig, self._around, self._for_s = rig, around, for_s
        first = rig.survey.last_round(rig.site, setup.name) + 1
        self._state = LogState(setup, first, last_round=rounds and first + rounds - 1)
        self._schedule = Schedule(rig.clock, around.every_s, self._report_delay)
        self._held = HeldMaxima()
        self._pulses = SlowPulses(rig.survey.limits.conducted.bandwidth_hz)
        self._said: set[str] = set()
        self._start_s = 0.0  # of the present round
        self._end_s = math.inf
        self._round: Round | None = None
        self._failures = 0
        self._overlong = 0  # rounds that took too long to be logged time

    def run(self) -> None:
        state, schedule = self._state, self._schedule
        while True:
            first, before = self._round is None, self._round
            self._try(self._take_round)
            if self._is_over():
                break
            if first:
                self._try(lambda: self._settle_earlier(last=False))
            if self._round is not before:
                state.round += 1
            state.next_round_s = schedule.monotonic_s(min(schedule.next_s, self._end_s))
            self._start_s = schedule.wait(self._end_s, lambda: self._show("waiting"))
        self._try(lambda: self._settle_earlier(last=True))
        schedule.check_clock()

    def _try(self, step: Callable[[], None]) -> None:
        """Once the receiver has proved itself, a fault that retries cannot cure costs one round."""
        link = self._around.link
        link.wait_until_s = self._schedule.monotonic_s(self._planned_end_s())
        try:
            step()
        except InstrumentError as error:
            self._failures += 1
            hopeless = self._state.last_round is not None and self._failures >= _FAILED_ROUNDS
            if self._round is None or hopeless or not link.connected:
                raise
            self._record("cut-short", f"round {self._state.round} was cut short: {error}")
        else:
            self._failures = 0

    def _planned_end_s(self) -> float:
        state = self._state
        if state.last_round is not None:
            return self._start_s + (state.last_round - state.round + 1) * self._around.every_s
        return self._for_s if self._round is None and self._for_s is not None else self._end_s

    def _is_over(self) -> bool:
        stable_s, rose_s = self._rig.plan.until_stable_s, self._state.rose_s
        if stable_s and rose_s is not None and self._state.latest and not self._failures:
            steady_s = self._start_s - self._schedule.offset_s(rose_s)
            if steady_s + 1e-3 >= stable_s:
                self._around.operator.tell(
                    f"No held maximum has risen by more than 1 dB for {format_duration(steady_s)}."
                )
                return True
        return self._is_last() and not (self._failures and self._state.last_round)

    def _is_last(self) -> bool:
        last_round = self._state.last_round
        return self._start_s >= self._end_s or self._state.round >= (last_round or math.inf)

    def _take_round(self) -> None:
        first = self._round is None
        this = self._scan()
        self._show("finals")
        # Where even the owed finals make rounds too long, they wait for the end of the log.
        put_off = self._overlong > 1 and not self._is_last()
        settled = Settled(this.judge()) if put_off else this.settle(self._finals_plan())
        if not (self._rig.plan.ambient or self._overlong):
            if missed := self._pulses.missed_by(settled.part):
                settled = replace(settled, part=this.finals_on(missed))
            self._pulses.take_in(settled.part)
        if first and not self._rig.plan.ambient:
            this.look_under_skirts(settled.part)
        self._overlong += self._spare_s() < 0
        self._comment(settled)
        self._take_in(this.scan_part or settled.part, settled.part)
        self._check_battery()

    def _finals_plan(self) -> FinalsPlan:
        """Later rounds look again, so a round waits for an emission only in its spare time."""
        if self._rig.plan.ambient:  # only something for a lamps-on final to be set against
            return replace(_BRIEF_FINALS, long_dwells=0, every_step_s=0)
        plan = replace(_BRIEF_FINALS, worst=_WORST_EMISSIONS)
        if self._is_last():
            return plan
        idle_s = self._schedule.next_s - self._schedule.elapsed_s
        plan = replace(plan, watch_s=min(idle_s / 2, _LONGEST_WATCH_S))
        # Rounds too long to be logged time would never finish the period, so extras give way.
        if self._overlong:
            return replace(plan, worst=0, every_step_s=0, watch_s=0)
        return replace(plan, every_step_s=min(plan.every_step_s, self._spare_s() / 2))

    def _spare_s(self) -> float:
        """How much longer this round may take and still be logged time (rule 18)."""
        period_s = None if self._rig.plan.ambient else self._rig.site.period_s
        longest_s = longest_interval_s(period_s) if period_s else math.inf
        return self._start_s + longest_s - self._schedule.elapsed_s

    def _scan(self) -> Round:
        rig, around, state = self._rig, self._around, self._state
        state.supply_v = around.supply.read_v() if around.supply else None
        state.next_round_s = None
        self._show("scanning", 0.0)
        faults = around.link.faults
        scan = around.link.scan(*around.scan_hz, progress=lambda done: self._show("scanning", done))
        if around.link.faults != faults:  # the round began with the try that succeeded
            self._start_s = self._schedule.offset_s(around.link.asked_s)
        time = self._schedule.time_at(self._start_s)
        this = Round(rig, state.setup, state.round, time, state.supply_v)
        measurement = this.store(scan)
        if self._round is None:
            if self._for_s is not None:
                self._end_s = self._start_s + self._for_s
                state.ends_s = self._schedule.monotonic_s(self._end_s)
            if rig.plan.ambient:  # with the lamps on, their own hump would pass for noise
                self._warn_once(noise_shortfall(rig.survey.limits.conducted, measurement))
        self._round = this
        if any(trace.channel.overloaded for trace in scan.traces):
            self._warn_of_overload()
        return this

    def _settle_earlier(self, *, last: bool) -> None:
        if self._round is None:
            return
        self._show("finals owed by earlier rounds")
        if self._rig.plan.ambient:
            if last:
                self._round.match_excesses()
            return
        plan = _BRIEF_FINALS
        if last:
            watch_s = min(_WATCHED_ROUNDS * self._around.every_s, _LONGEST_WATCH_S)
            plan = FinalsPlan(watch_s=watch_s, tell=self._around.operator.tell)
        self._comment(self._round.settle_record(plan))

    def _take_in(self, scanned: Part, settled: Part) -> None:
        state, worst = self._state, settled.worst
        state.latest = settled
        if any([self._held.rose(scanned), self._held.rose(settled)]) or state.rose_s is None:
            state.rose_s = self._schedule.monotonic_s(self._start_s)
        result = "nothing that can be judged"
        if worst and worst.margin_db is not None:
            if state.worst is None or worst.margin_db < (state.worst.margin_db or 0.0):
                state.worst = worst
            where = format_frequency(worst.frequency_hz)
            result = f"worst margin {worst.margin_db:+.1f} dB at {where}"
            result += " (average)" * (worst.limit_detector is Detector.AVERAGE)
            result += ", lamps off" if self._rig.plan.ambient else f", {worst.state}"
        self._around.operator.tell(f"Round {state.round} on {state.setup}: {result}")

    def _check_battery(self) -> None:
        warning = self._around.link.battery_warning()
        if warning and not self._state.battery:
            self._record("battery", warning)
        self._state.battery = warning

    def _comment(self, settled: Settled) -> None:
        if settled.overloaded:
            self._warn_of_overload()
        if settled.method and self._is_news(settled.method):
            text = f"finals on {self._state.setup}: {settled.method}"
            self._rig.survey.add_event(self._rig.site, Event("finals", text, self._rig.clock.now()))
            self._around.operator.tell(f"Finals: {settled.method}.")

    def _warn_of_overload(self) -> None:
        self._warn_once(
            "the receiver is overloaded, and such readings prove nothing; stop, fit an "
            "attenuator, and add it to --chain"
        )

    def _report_delay(self, event: Event) -> None:
        """Every overrun is recorded, but a night of them is said only once."""
        if event.kind != "overrun":
            self._around.link.report(event)
            return
        self._rig.survey.add_event(self._rig.site, event)
        if self._is_news(event.kind):
            given = self._rig.plan.every_s is not None  # a visit has no such option
            self._around.operator.warn(event.text + "; a longer --every avoids that" * given)

    def _record(self, kind: str, text: str) -> None:
        self._around.link.report(Event(kind, text, self._rig.clock.now()))

    def _warn_once(self, warning: str | None) -> None:
        if warning and self._is_news(warning):
            self._around.operator.warn(warning)

    def _is_news(self, subject: str) -> bool:
        news = subject not in self._said
        self._said.add(subject)
        return news

    def _show(self, activity: str, scanned: float | None = None) -> None:
        self._state.activity, self._state.scanned = activity, scanned
        self._around.changed(self._state)
