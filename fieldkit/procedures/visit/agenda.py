"""From what the judge is owed to the jobs that supply it, in the order of the day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise

from calibration import Chain
from fieldkit.advice.hidden import wants_signature
from fieldkit.judge import Assessment, Part, fits_site
from fieldkit.model.evidence import is_sweep
from fieldkit.model.laboratory import Item
from fieldkit.model.measurement import Conductor
from fieldkit.model.site import Site
from fieldkit.procedures.mains.plan import ROUNDS_WITH_NO_PERIOD
from fieldkit.procedures.visit.lamps_off import is_whole
from fieldkit.survey.records import Record

_LAMPS_OFF_S = 900.0  # on each conductor at the most: long enough for other loads to switch on
_LONGEST_ROUND_S = 180.0  # any more between two was a stop


class Stage(Enum):
    """The lines of the checklist."""

    CHECK = "Check the kit"
    LAMPS_OFF = "Lamps off: mains, boundary, signature"
    TRANSMITTERS = "Review the transmitters"
    WALK = "Walk the boundary"
    MAINS = "Log the mains"
    STATEMENTS = "Statements"
    VERDICT = "Verdict"
    COPY = "Copy to a second disk"
    BENCH = "Confirm the bench and its LISN"
    RANGE = "Confirm the turntable and its range"


_IN_A_LABORATORY = {
    Stage.CHECK: Stage.CHECK.value,
    Stage.BENCH: Stage.BENCH.value,
    Stage.MAINS: "Log the mains: RFLD off, then on",
    Stage.RANGE: Stage.RANGE.value,
    Stage.LAMPS_OFF: "Scan with the RFLD off",
    Stage.TRANSMITTERS: Stage.TRANSMITTERS.value,
    Stage.WALK: "Turn the table",
    Stage.STATEMENTS: Stage.STATEMENTS.value,
    Stage.VERDICT: Stage.VERDICT.value,
    Stage.COPY: Stage.COPY.value,
}


def stages_at(site: Site) -> dict[Stage, str]:
    """With their titles, in the order of the day."""
    if site.is_laboratory:
        return _IN_A_LABORATORY
    return {stage: stage.value for stage in Stage if stage not in (Stage.BENCH, Stage.RANGE)}


@dataclass(frozen=True)
class Check:
    stage = Stage.CHECK


@dataclass(frozen=True)
class Decide:
    stage = Stage.TRANSMITTERS


@dataclass(frozen=True)
class Log:
    """With no end of its own, it logs what is left of the period."""

    stage: Stage
    setup: Conductor
    ambient: bool = False
    rounds: int | None = None
    for_s: float | None = None


@dataclass(frozen=True)
class Sweep:
    stage: Stage
    condition: str | None = None
    ambient: bool = False


@dataclass(frozen=True)
class CloseIn:
    stage: Stage
    condition: str | None = None


@dataclass(frozen=True)
class Confirm:
    """One half of a laboratory's checklist."""

    stage: Stage

    def items(self, assessment: Assessment) -> tuple[Item, ...]:
        return (
            assessment.radiated if self.stage is Stage.RANGE else assessment.conducted
        ).owed.items


Job = Check | Confirm | Decide | Log | Sweep | CloseIn


def owed_jobs(
    assessment: Assessment,
    records: Sequence[Record],
    chains: Sequence[Chain] = (),
    *,
    unfinished: Sweep | None = None,
) -> list[Job]:
    """`records` are the site's measurements that are not void, and `chains` the antennas'.

    `unfinished` is a walk that was stopped short of its intermediate radials, which no rule owes.
    """
    conducted, radiated = assessment.conducted, assessment.radiated
    jobs = [
        *_lamps_off_mains(assessment, records),
        *_lamps_off_boundary(assessment, chains),
        *[Decide()] * bool(conducted.owed.decisions or radiated.owed.decisions),
        *_at_the_boundary(assessment, unfinished),
        *_on_the_mains(assessment.site, conducted),
    ]
    if assessment.site.is_laboratory:  # the RFLD moves once, from the bench to the turntable
        jobs = [replace(job, stage=Stage.MAINS) if isinstance(job, Log) else job for job in jobs]
        jobs += [job for job in map(Confirm, (Stage.BENCH, Stage.RANGE)) if job.items(assessment)]
        jobs.sort(key=lambda job: list(_IN_A_LABORATORY).index(job.stage))
    return list(dict.fromkeys(jobs))


def _lamps_off_mains(assessment: Assessment, records: Sequence[Record]) -> Iterator[Job]:
    """No rule owes it, but a site in a town cannot pass without."""
    site, part = assessment.site, assessment.conducted
    if part.lamps_on:
        return
    due_s = min(site.period_s or 0.0, _LAMPS_OFF_S)
    for setup in map(Conductor, site.conductors):
        times_s = [
            one.time.timestamp()
            for one in records
            if one.context and one.context.setup == setup and is_sweep(one.channels)
            if fits_site(site, one.context)
        ]
        left_s = due_s - sum(min(b - a, _LONGEST_ROUND_S) for a, b in pairwise(times_s))
        if not times_s:
            yield Log(Stage.LAMPS_OFF, setup, ambient=True)
        elif left_s > _LONGEST_ROUND_S / 2 and not assessment.radiated.taken:
            yield Log(Stage.LAMPS_OFF, setup, ambient=True, for_s=round(left_s))


def _lamps_off_boundary(assessment: Assessment, chains: Sequence[Chain]) -> Iterator[Job]:
    part = assessment.radiated
    if part.lamps_on:
        return
    if not is_whole(part, chains):
        yield Sweep(Stage.LAMPS_OFF, ambient=True)
    if assessment.site.is_laboratory:
        return
    # The judge has a signature before its watch and finals are over. Run again, it adds only those.
    if not (part.overloaded_close_in or (part.has_signature and assessment.accepted)):
        for condition in assessment.site.boundary_conditions or (None,):
            yield CloseIn(Stage.LAMPS_OFF, condition)


def _at_the_boundary(assessment: Assessment, unfinished: Sweep | None) -> Iterator[Job]:
    part, owed = assessment.radiated, assessment.radiated.owed
    close_in = [*owed.signature_conditions, *(row.setup.condition for row in owed.close_in_finals)]
    close_in += [one.point.setup.condition for one in owed.direct_looks if not one.setups]
    if owed.signature or wants_signature(assessment.site, part):
        close_in.append(next(iter(assessment.site.boundary_conditions), None))
    if part.lamps_on or assessment.accepted:  # until then it is part of the lamps-off window
        yield from (CloseIn(Stage.WALK, condition) for condition in close_in)
    if unfinished:  # first, since only the last walk is known to have been cut short
        yield unfinished
    conditions = dict.fromkeys(gap.setup.condition for gap in owed.uncovered)
    yield from (Sweep(Stage.WALK, condition) for condition in conditions)
    # The sweep reads the judge for itself, so it is given all the rest, whatever that is.
    if not conditions and owed.by_measuring:
        yield Sweep(Stage.WALK)


def _on_the_mains(site: Site, part: Part) -> Iterator[Job]:
    owed, usual = part.owed, next(iter(site.conditions), None)
    logs = [gap.setup for gap in owed.uncovered if isinstance(gap.setup, Conductor)]
    short = [one.conductor for one in owed.short_logs]
    logs += [Conductor(name, usual) for name in short if name not in {one.name for one in logs}]
    rounds = None if site.period_s else ROUNDS_WITH_NO_PERIOD
    # The lamps change their condition as seldom as can be.
    for setup in sorted(logs, key=lambda one: (one.condition != usual, one.condition or "")):
        yield Log(Stage.MAINS, setup, rounds=rounds)
    if logs:  # a log takes its own finals
        return
    for rows, rounds in (([one.emission for one in owed.finals], 1), (owed.silences, 3)):
        setups = (row.setup for row in rows if isinstance(row.setup, Conductor))
        yield from (Log(Stage.MAINS, setup, rounds=rounds) for setup in setups)
    for pair in owed.pairs:
        if isinstance(pair.emission.setup, Conductor):
            yield Log(Stage.MAINS, pair.emission.setup, ambient=True, rounds=1)
    # Noise and masking need other kit. Anything else that is owed gets a round, which asks for it.
    handled = replace(owed.by_measuring, finals=(), silences=(), pairs=())
    if replace(handled, noisy=(), looks=(), too_much_masked=False):
        yield from (Log(Stage.MAINS, Conductor(name, usual), rounds=1) for name in site.conductors)
