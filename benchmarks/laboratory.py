"""Guided laboratory tests against known truth: the verdicts, and the time that was announced.

    python -m benchmarks.laboratory --tests 12

Each RFLD has one radiated line at a random frequency and angle, 1 dB over or 3 dB under its limit.
"""

import argparse
import random
import tempfile
from itertools import cycle, product
from pathlib import Path

import numpy as np

from calibration import Kind, Table, Transducer
from fieldkit.judge import Verdict
from fieldkit.limits import load_limit_set
from fieldkit.model.laboratory import KEYS, confirmed
from fieldkit.model.site import Site
from fieldkit.procedures.rehearsal import ObedientOperator
from fieldkit.procedures.visit.agenda import Stage
from fieldkit.procedures.visit.checklist import Checklist, VisitView
from fieldkit.procedures.visit.guide import Visit
from fieldkit.procedures.visit.jobs import Instruments
from fieldkit.procedures.visit.kit import log_plan, sweep_plan
from fieldkit.procedures.visit.memory import Kit
from fieldkit.survey import Survey
from probes.clock import VirtualClock
from probes.sim.bench import Bench
from probes.sim.kinds import simulated_receiver
from probes.sim.world.emitter import Emitter
from probes.sim.world.scene import Scene

_KIT = Kit("port", "", "lisn", "antenna")
_FACTOR_DB = 10.0


class _Times(VisitView):
    def __init__(self) -> None:
        self.announced_s = 0.0

    def checklist(self, checklist: Checklist) -> None:
        stages = Stage.MAINS, Stage.LAMPS_OFF, Stage.WALK
        self.announced_s = self.announced_s or sum(checklist.left_s[one] for one in stages)


def run_test(folder: Path, seed: int, distance_m: float, over_db: float, kind: str) -> bool:
    """Whether it was a false pass."""
    draw = random.Random(seed)
    with Survey.create(folder / f"{seed}.db", "RF-400", "B", load_limit_set()) as survey:
        table = Table(np.array([9e3, 1e9]), np.full(2, _FACTOR_DB))
        for part in (Kind.LISN, Kind.ANTENNA):
            survey.add_transducer(Transducer(str(part), part, table))
        frequency_hz = round(45e6 * 19 ** draw.random(), -3)
        level_db = float(survey.limits.radiated.at(np.array([frequency_hz]))[0]) + over_db
        line = Emitter(
            frequency_hz,
            level_db,
            bearing_deg=draw.uniform(0, 360),
            polarization=draw.choice("HV"),
            source_height_m=1.0,
        )
        bench = Bench(Scene((Emitter(2.65e6, 42), line), probe_loss_db=_FACTOR_DB), VirtualClock())
        site = survey.add_site(confirmed(Site("Lab", radials=8, laboratory_m=distance_m), KEYS))
        times, start_s = _Times(), bench.clock.monotonic_s()
        visit = Visit(survey, site, ObedientOperator(bench, turntable=True), times)
        plans = log_plan(survey, _KIT), sweep_plan(survey, _KIT)
        visit.measure(Instruments(simulated_receiver(kind, bench), bench.clock, *plans), "")
    verdict, worst = visit.assessment.verdict, visit.assessment.radiated.worst
    print(
        f"{distance_m:2g} m  {frequency_hz / 1e6:6.1f} MHz  true margin {-over_db:+.1f}, found "
        f"{worst.margin_db if worst else float('nan'):+.1f}: {verdict:10}  announced "
        f"{times.announced_s / 60:.0f} min, took {(bench.clock.monotonic_s() - start_s) / 60:.0f}",
        flush=True,
    )
    return over_db > 0 and verdict is Verdict.PASS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=12)
    parser.add_argument("--receiver", default="pmm")
    options = parser.parse_args()
    cases = zip(range(options.tests), cycle(product((1.0, -3.0), (3.0, 10.0, 30.0))))
    with tempfile.TemporaryDirectory() as folder:
        false_passes = sum(
            run_test(Path(folder), seed, distance_m, over_db, options.receiver)
            for seed, (over_db, distance_m) in cases
        )
    print(f"False passes: {false_passes}")
    return int(bool(false_passes))


if __name__ == "__main__":
    raise SystemExit(main())
