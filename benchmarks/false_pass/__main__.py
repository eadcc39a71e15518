"""python -m benchmarks.false_pass [--sites 500] [--receiver pmm|tinysa] [--limits fcc-15]"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.false_pass.crowded import crowded_site
from benchmarks.false_pass.scenes import random_site
from benchmarks.false_pass.trial import Trial, run_trial
from benchmarks.false_pass.truth import RULES


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--receiver", default="pmm", help="a kind of simulator")
    names = sorted({name for name, _ in RULES})
    parser.add_argument("--limits", default="ices-005-1", choices=names)
    parser.add_argument("--removals", action="store_true", help="take pieces out of each pass")
    parser.add_argument(
        "--crowded", choices=("conducted", "radiated"), help="all on one frequency of that half"
    )
    parser.add_argument("--jobs", type=int, help="processes; one for each core if left out")
    parser.add_argument("--each", action="store_true", help="print a line for every site")
    options = parser.parse_args()

    seeds = range(options.first, options.first + options.sites)
    trials = []
    with ProcessPoolExecutor(options.jobs) as pool:
        for trial in pool.map(partial(_trial, options), seeds):
            trials.append(trial)
            if misses := _misses(trial):
                print(f"seed {trial.seed}: {', '.join(misses)}: {trial.detail}", flush=True)
            elif options.each:
                work = f"{trial.boundary_h:.2f} h, {trial.travels:.0f} travels"
                print(f"seed {trial.seed}: {trial.verdict}, {work}", flush=True)
    _report(trials)
    return int(
        any(
            one.false_pass or one.wrong_fail or one.silent_accident or one.passed_without
            for one in trials
        )
    )


def _trial(options: argparse.Namespace, seed: int) -> Trial:
    if options.crowded:
        site = crowded_site(seed, options.limits, options.crowded)
    else:
        site = random_site(seed, options.limits)
    return run_trial(site, options.receiver, remove=options.removals)


def _misses(trial: Trial) -> list[str]:
    found = {
        "FALSE PASS": trial.false_pass,
        "WRONG FAIL": trial.wrong_fail,
        f"NO WORD OF THE {trial.accident}": trial.silent_accident,
        f"PASSED WITHOUT {', '.join(trial.passed_without)}": trial.passed_without,
        f"DEAD END {'; '.join(trial.dead_ends)}": trial.dead_ends,
        f"clean but {trial.verdict}": trial.clean and trial.verdict != "pass",
        f"lamps off {trial.lamps_off} times": trial.lamps_off > 2,
        f"{trial.boundary_h:.1f} h": trial.clean and trial.boundary_h > 6,
        f"{trial.decisions} decisions": trial.decisions > 3,
    }
    return [words for words, holds in found.items() if holds]


def _report(trials: list[Trial]) -> None:
    over, clean = [one for one in trials if one.over], [one for one in trials if one.clean]
    for name, group in (
        ("1 dB or more over", over),
        ("3 dB or more under", clean),
        ("all", trials),
    ):
        verdicts = Counter(one.verdict for one in group)
        counts = ", ".join(f"{verdicts[word]} {word}" for word in ("pass", "incomplete", "fail"))
        print(f"{name}: {len(group)} sites: {counts}")
    passed = [one for one in over if one.verdict == "pass"]
    done = [one for one in clean if one.verdict == "pass"]
    figures = {
        "false passes": sum(one.false_pass for one in over),
        "passes over a masked excess": sum(one.masked for one in passed),
        "passes over an excess with the lamps left off": sum(
            one.accident == "lamps" and not one.masked for one in passed
        ),
        "fails on what is not the lamps": sum(one.wrong_fail for one in trials),
        "clean sites passed": f"{len(done) / (len(clean) or 1):.1%}",
        "accidents": _tally(one.accident for one in trials if one.accident),
        "accidents passed without a word": sum(one.silent_accident for one in trials),
        "dead ends": sum(len(one.dead_ends) for one in trials),
        "times the lamps went off": _tally(one.lamps_off for one in trials),
        "decisions": _tally(one.decisions for one in trials),
        "removals": sum(one.removed for one in trials),
        "removals that still passed": sum(len(one.passed_without) for one in trials),
    }
    for name in ("boundary_h", "travels", "masked_share") if done else ():
        median, high, most = np.quantile([getattr(one, name) for one in done], [0.5, 0.95, 1])
        figures[f"clean sites, {name}"] = f"median {median:.3g}, 95 % {high:.3g}, most {most:.3g}"
    for name, figure in figures.items():
        print(f"{name}: {figure}")


def _tally(values: Iterable) -> dict:
    return dict(sorted(Counter(values).items()))


if __name__ == "__main__":
    sys.exit(main())
