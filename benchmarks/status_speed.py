"""Whole-process speed of `status` on a long log, and of `--version`.

python -m benchmarks.status_speed [--days 10] [--repeats 7] [--keep FOLDER]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime, timedelta
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

ROUNDS_A_DAY = 1440
STEP_HZ, POINTS, RBW_HZ = 4500.0, 6567, 9e3
# Frequency, peak and quasi-peak. The last two peaks are over class B's 48, so finals settle them.
EMISSIONS = [
    *((2.65e6 * harmonic, 45.0 - harmonic, 44.5 - harmonic) for harmonic in range(1, 7)),
    (0.9e6, 54.0, 44.0),
    (21.3e6, 51.0, 42.0),
]
PROBE_DB = 30.0

READ_AND_MAX = """
import sqlite3, sys
import numpy as np
rows = sqlite3.connect(sys.argv[1]).execute("SELECT levels FROM records WHERE points > 1")
print(max(np.frombuffer(levels, "<f4").max() for (levels,) in rows))
"""


class Cost(NamedTuple):
    time_s: float
    cpu_s: float
    memory_mb: float


def write_log(path, days):
    """Each round is a peak and average sweep, and a final on each emission."""
    import numpy as np

    from calibration import Kind, Table, Transducer
    from fieldkit.limits import load_limit_set
    from fieldkit.model.measurement import Conductor, Context, Measurement
    from fieldkit.model.site import Site
    from fieldkit.survey import Survey
    from probes.trace import Acquisition, Channel, Detector, Spacing, Trace
    from probes.units import Unit

    random = np.random.default_rng(1)
    axis_hz = 450e3 + STEP_HZ * np.arange(POINTS)

    def acquisition(frequencies_hz, levels_db, second, **channel):
        channels = [Channel(Unit.DBUV, kind, RBW_HZ, **channel) for kind in (Detector.PEAK, second)]
        readings_db = (np.array(levels_db) - PROBE_DB).astype(np.float32)
        traces = map(Trace, [frequencies_hz] * 2, readings_db, channels)
        return Acquisition(tuple(traces), {"attenuation_db": 10.0, "preamplifier": False})

    def round_of_log():
        peak_db, finals = random.normal(22, 1.2, POINTS), []
        for nominal_hz, *levels_db in EMISSIONS:
            frequency_hz = round(nominal_hz + random.normal(0, 300), -1)
            peak, quasi_peak = np.add(levels_db, random.normal(0, 0.3))
            peak_db = np.maximum(peak_db, peak - 24 * ((axis_hz - frequency_hz) / RBW_HZ) ** 2)
            spot = np.array([frequency_hz]), [[peak], [quasi_peak]], Detector.QUASI_PEAK
            finals.append(acquisition(*spot, spacing=Spacing.SPOTS, dwell_s=1.0))
        return [acquisition(axis_hz, [peak_db, peak_db - 11], Detector.AVERAGE), *finals]

    with Survey.create(path, "RF-400", "B", load_limit_set()) as survey, survey.atomic():
        table = Table(np.array([9e3, 30e6]), np.full(2, PROBE_DB))
        survey.add_transducer(Transducer("probe", Kind.PROBE, table))
        site = survey.add_site(Site("Plant", conductors=("L1",)))
        context = Context(Conductor("L1"), survey.chain(["probe"]), cispr=True)
        for number in range(1, days * ROUNDS_A_DAY + 1):
            start = datetime(2026, 3, 2, tzinfo=UTC) + timedelta(minutes=number)
            taken = [Measurement(context, one, start, start, number) for one in round_of_log()]
            survey.add_measurements(site, taken)


def log_of(days, folder):
    """Written by another process, since a child inherits its parent's peak memory."""
    path = folder / f"{days}-days.db"
    if not path.exists():
        writer = get_context("spawn").Process(target=write_log, args=(path, days))
        writer.start()
        writer.join()
    return path


def run_once(command):
    start_s = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    elapsed_s = time.perf_counter() - start_s
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 3):
        raise SystemExit(f"{command} ended with status {process.returncode}")
    memory_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(elapsed_s, usage.ru_utime + usage.ru_stime, memory_mb)


def best_of(repeats, *commands):
    """Each command's quickest run. They take turns, so that load falls on all alike."""
    runs = [[run_once(command) for command in commands] for _ in range(repeats)]
    return [min(costs) for costs in zip(*runs, strict=True)]


def show(what, ours, other, theirs, target):
    print(
        f"{what}: {ours.time_s:.3f} s, {ours.memory_mb:.0f} MB; {other}: {theirs.time_s:.3f} s; "
        f"{ours.time_s / theirs.time_s:.2f}x, {ours.cpu_s / theirs.cpu_s:.2f}x in CPU time "
        f"(target {target})"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=10, help="of the long log; 1 leaves it out")
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep and reuse the logs")
    options = parser.parse_args()
    python, fieldkit = sys.executable, Path(sys.executable).with_name("fieldkit")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed copy has its bytecode

    version, typer = best_of(
        options.repeats * 3, [fieldkit, "--version"], [python, "-c", "import typer"]
    )
    show("--version", version, "import typer", typer, "1.5x")
    with tempfile.TemporaryDirectory() as scratch:
        logs = [log_of(days, options.keep or Path(scratch)) for days in sorted({1, options.days})]
        plain, day, *longer = best_of(
            options.repeats,
            [python, "-c", READ_AND_MAX, logs[0]],
            *([fieldkit, "status", "--survey", log] for log in logs),
        )
    show("status, 1 day", day, "read and max", plain, "3x")
    for cost in longer:
        show(f"status, {options.days} days", cost, "1 day", day, "11x and 200 MB for 10 days")


if __name__ == "__main__":
    main()
