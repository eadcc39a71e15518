"""The time that `visit` announces on arrival, against the time that a simulated day takes.

    python -m benchmarks.visit_time --first 50000 --sites 20

The sites are those of the false-pass campaign that are 3 dB or more under the limit and meet with
no accident. Only the measuring is compared: the simulated operator types in no time.
"""

import argparse
import tempfile
from itertools import count, islice
from pathlib import Path

import numpy as np

from benchmarks.false_pass.scenes import RandomSite, random_site
from fieldkit.demo.visit import add_transducers
from fieldkit.limits import load_limit_set
from fieldkit.procedures.visit.agenda import Stage
from fieldkit.procedures.visit.timing import DESK_S
from fieldkit.survey import Survey
from probes.clock import VirtualClock
from probes.sim.bench import Bench
from tests.support.visits import Visitor, measure

_WITHIN = 0.25


def time_site(site: RandomSite, kind: str, folder: Path) -> tuple[float, float]:
    """Announced over simulated: on arrival, and for what is left at the start of the walk."""
    clock = VirtualClock()
    bench = Bench(site.scene, clock)
    visitor = Visitor(bench)
    path = folder / f"{site.seed}.db"
    with Survey.create(path, "random", site.device_class, load_limit_set(), clock) as survey:
        add_transducers(survey, clock.now().date())
        visit = measure(survey, survey.add_site(site.site), bench, visitor, kind)
    path.unlink()
    lists = visitor.checklists
    at_walk = next(one for one in lists if one.current is Stage.WALK)
    announced_h, taken_h = (
        np.array(
            [
                (
                    sum(time_s for stage, time_s in one.left_s.items() if stage not in DESK_S),
                    (clock.now() - one.time).total_seconds(),
                )
                for one in (lists[0], at_walk)
            ]
        ).T
        / 3600
    )
    print(
        f"{site.seed:6} {visit.assessment.verdict:10} announced {announced_h[0]:.2f} h, took "
        f"{taken_h[0]:.2f} h; from the walk on {announced_h[1]:.2f} h, took {taken_h[1]:.2f} h; "
        f"lamps off {visitor.lamps_off}x, {visitor.typed} keys",
        flush=True,
    )
    return tuple(announced_h / taken_h)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=50000, help="seed")
    parser.add_argument("--sites", type=int, default=20)
    parser.add_argument("--receiver", default="pmm")
    options = parser.parse_args()
    drawn = map(random_site, count(options.first))
    clean = islice((one for one in drawn if one.worst_db <= -3 and not one.accident), options.sites)
    with tempfile.TemporaryDirectory() as folder:
        ratios = np.array([time_site(site, options.receiver, Path(folder)) for site in clean])
    for when, own in zip(("On arrival", "At the start of the walk"), ratios.T, strict=True):
        print(
            f"{when}: within {_WITHIN:.0%} at {(abs(own - 1) <= _WITHIN).sum()} of {len(own)} "
            f"sites; announced over taken {own.min():.2f} to {own.max():.2f}, "
            f"median {np.median(own):.2f}"
        )


if __name__ == "__main__":
    main()
