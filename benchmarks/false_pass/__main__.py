"""python -m benchmarks.false_pass [--sites 2000] [--receiver pmm|tinysa] [--first SEED]"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.false_pass.trial import Trial, run_trial


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--receiver", default="pmm", help="a kind of simulator")
    parser.add_argument("--jobs", type=int, help="processes; one for each core if left out")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.sites)
    trials = []
    with ProcessPoolExecutor(options.jobs) as pool:
        for trial in pool.map(partial(run_trial, kind=options.receiver), seeds):
            trials.append(trial)
            if miss := _miss(trial):
                print(f"seed {trial.seed}: {miss}: {trial.detail}", flush=True)
    _report(trials)
    return int(any(trial.false_pass or trial.passed_without for trial in trials))


def _miss(trial: Trial) -> str | None:
    if trial.false_pass:
        return "FALSE PASS"
    if trial.passed_without:
        return f"PASSED WITHOUT {', '.join(trial.passed_without)}"
    return f"clean but {trial.verdict}" if trial.clean and trial.verdict != "pass" else None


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
    print(f"false passes: {sum(one.false_pass for one in over)}")
    print(
        f"passes over a masked excess: {sum(one.verdict == 'pass' and one.masked for one in over)}"
    )
    print(
        f"clean sites passed: {sum(one.verdict == 'pass' for one in clean) / (len(clean) or 1):.2%}"
    )
    removed = sum(one.removed for one in trials)
    print(
        f"removals that still passed: {sum(len(one.passed_without) for one in trials)} of {removed}"
    )


if __name__ == "__main__":
    sys.exit(main())
