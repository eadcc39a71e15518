"""One site from scene to verdict, set beside its truth."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.false_pass.fieldwork import Day, survey_site
from benchmarks.false_pass.removals import holding, removals
from benchmarks.false_pass.scenes import RandomSite
from benchmarks.false_pass.truth import BANDWIDTH_HZ, lamps_over_db
from fieldkit.advice.missing import missing_steps
from fieldkit.advice.notes import notes
from fieldkit.judge import Assessment, Emission

_IN_MEMORY = Path("/dev/shm")
_TRAVEL_M = 3.0
# The lamps are at least this near the limit wherever a failure is truly theirs.
_THEIRS_DB = -3.0


@dataclass(frozen=True)
class Trial:
    seed: int
    verdict: str
    over: bool  # by 1 dB or more, for longer than the interval between rounds
    clean: bool  # 3 dB or more under the limit, always
    masked: bool  # every such excess lies in a range that the result shows as masked
    wrong_fail: bool  # on a transmitter, on noise or on an exempt carrier
    accident: str | None  # that took place
    told: bool  # of that accident
    dead_ends: tuple[str, ...]
    boundary_h: float
    travels: float  # of the mast, as all its metres over three
    lamps_off: int
    decisions: int
    masked_share: float
    removed: int
    passed_without: tuple[str, ...]
    detail: str

    @property
    def false_pass(self) -> bool:
        """With the lamps left off there is nothing to measure, so only the word is asked for."""
        return (
            self.over and self.verdict == "pass" and not (self.masked or self.accident == "lamps")
        )

    @property
    def silent_accident(self) -> bool:
        return bool(self.accident) and self.verdict == "pass" and not self.told


def run_trial(site: RandomSite, kind: str = "pmm", *, remove: bool = False) -> Trial:
    with tempfile.TemporaryDirectory(dir=_IN_MEMORY if _IN_MEMORY.is_dir() else None) as folder:
        day, result = survey_site(site, kind, Path(folder) / "survey.db")
        with day.survey as survey:
            removed = []
            if remove and result.verdict == "pass":
                evidence = survey.evidence(result.site)
                held = list(evidence.batches(lambda *_: True))
                removed = list(removals(site, holding(evidence, held), held))
    return _compared(site, day, result, removed)


def _compared(site: RandomSite, day: Day, result: Assessment, removed: list) -> Trial:
    parts = result.conducted, result.radiated
    masked_hz = [
        (one.low_hz, one.high_hz) for part in parts for one in part.hidden if one.state == "masked"
    ]
    hidden = [
        any(low_hz <= truth.frequency_hz <= high_hz for low_hz, high_hz in masked_hz)
        for _, truth in site.excesses
    ]
    failures = [row for part in parts for row in part.distinct if row.state == "fail"]
    details = [
        f"{emitter.name} at {truth.frequency_hz / 1e6:.4f} MHz, {truth.lasting_db:+.1f} dB"
        for emitter, truth in site.excesses[:3]
    ]
    details += [
        f"{row.frequency_hz / 1e6:.4f} MHz fails by {-row.margin_db:.1f} dB on {row.context.label}"
        for row in failures[:2]
    ]
    owing = [getattr(result, site.half)] if site.half else parts
    details += [
        step.what for part in owing for step in missing_steps(result, part)[:1] if not failures
    ]
    engineer, bench = day.engineer, day.bench
    words = " ".join([*engineer.warnings, *notes(result)])
    cable_off = site.accident == "cable" and (
        "stations have gone" in words
        or (bench.cable_off_s or [float("inf")])[0] < day.boundary_ended_s
    )
    accident = "lamps" if bench.lamps_left_off else "cable" if cable_off else None
    return Trial(
        site.seed,
        getattr(result, site.half).verdict if site.half else result.verdict,
        over=bool(site.excesses),
        clean=site.worst_db <= -3,
        masked=bool(hidden) and all(hidden),
        wrong_fail=any(not _is_the_lamps(site, row) for row in failures),
        accident=accident,
        told=("lamps were" if accident == "lamps" else "stations have gone") in words,
        dead_ends=tuple(day.dead_ends),
        boundary_h=day.boundary_s / 3600,
        travels=engineer.mast_m / _TRAVEL_M,
        lamps_off=engineer.lamps_off,
        decisions=day.decisions,
        masked_share=result.radiated.masked_share,
        removed=len(removed),
        passed_without=tuple(name for name, passed in removed if passed),
        detail="; ".join(details),
    )


def _is_the_lamps(site: RandomSite, row: Emission) -> bool:
    radiated = hasattr(row.setup, "polarization")
    near_hz = [row.frequency_hz + way * BANDWIDTH_HZ[radiated] / 2 for way in (-1, 0, 1)]
    emitters = site.scene.emitters
    return any(lamps_over_db(emitters, site.rules, radiated, hz) > _THEIRS_DB for hz in near_hz)
