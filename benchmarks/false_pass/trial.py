"""One site from scene to verdict, set beside its truth."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.false_pass.fieldwork import survey_site
from benchmarks.false_pass.removals import holding, removals
from benchmarks.false_pass.scenes import random_site
from fieldkit.judge.results import Basis
from fieldkit.judge.site import assess

_IN_MEMORY = Path("/dev/shm")


@dataclass(frozen=True)
class Trial:
    seed: int
    verdict: str
    over: bool  # by 1 dB or more, for longer than the interval between rounds
    clean: bool  # 3 dB or more under the limit, always
    masked: bool  # every such excess lies in a range that the result shows as masked
    removed: int
    passed_without: tuple[str, ...]
    instrument_s: float
    detail: str

    @property
    def false_pass(self) -> bool:
        return self.over and self.verdict == "pass" and not self.masked


def run_trial(seed: int, kind: str = "pmm", *, every_removal: bool = False) -> Trial:
    site = random_site(seed)
    with tempfile.TemporaryDirectory(dir=_IN_MEMORY if _IN_MEMORY.is_dir() else None) as folder:
        survey, bench = survey_site(site, kind, Path(folder) / "survey.db")
        with survey:
            evidence = survey.evidence(survey.site())
            held = list(evidence.batches(lambda *_: True))
    result = assess(holding(evidence, held))
    passes = result.verdict == "pass"
    removed = list(removals(site, evidence, held, every=every_removal)) if passes else []
    masked = [one.acceptance for one in result.accepted if Basis.MASKED in one.bases]
    hidden = [
        any(one.low_hz <= truth.frequency_hz <= one.high_hz for one in masked)
        for _, truth in site.excesses
    ]
    parts = result.conducted, result.radiated
    details = [
        f"{emitter.name} at {truth.frequency_hz / 1e6:.4f} MHz, {truth.lasting_db:+.1f} dB"
        for emitter, truth in site.excesses
    ]
    details += [
        f"{row.frequency_hz / 1e6:.4f} MHz fails by {-row.margin_db:.1f} dB"
        for part in parts
        if (row := part.worst) and row.state == "fail"
    ]
    details += [piece.what for part in parts for piece in part.missing[:1]]
    return Trial(
        seed,
        result.verdict,
        over=bool(site.excesses),
        clean=site.worst_db <= -3,
        masked=bool(hidden) and all(hidden),
        removed=len(removed),
        passed_without=tuple(name for name, passed in removed if passed),
        instrument_s=bench.instrument_time_s,
        detail="; ".join(details),
    )
