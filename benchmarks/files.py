"""Reading and correcting 1,000,000 points, against numpy.loadtxt and applyaf.

python -m benchmarks.files
"""

import tempfile
import time
from pathlib import Path

import applyaf
import numpy as np

from calibration import Chain, Interpolation, Kind, Table, Transducer
from probes.exports import read_export

POINTS = 1_000_000


def best_s(*jobs, repeats=5):
    """The least processor time of each, run in turn so that all meet the same load."""
    times_s = np.empty((repeats, len(jobs)))
    for repeat, job in np.ndindex(times_s.shape):
        start_s = time.process_time()
        jobs[job]()
        times_s[repeat, job] = time.process_time() - start_s
    return times_s.min(axis=0)


def sweep(points):
    return np.linspace(30e6, 1000e6, points), np.random.default_rng(1).normal(30, 5, points)


def write_sweep(folder, points):
    path = folder / f"{points}.csv"
    rows = np.column_stack(sweep(points))
    np.savetxt(path, rows, "%.0f,%.2f", header="Frequency (Hz),Level (dBuV)", comments="")
    return path


def reading(folder):
    path = write_sweep(folder, POINTS)

    def with_numpy():
        return np.loadtxt(path, delimiter=",", skiprows=1)

    assert np.array_equal(read_export(path).traces[0].levels_db, with_numpy()[:, 1])
    ours_s, theirs_s = best_s(lambda: read_export(path), with_numpy)
    print(
        f"read {POINTS:,} points: {ours_s * 1e3:.0f} ms, numpy.loadtxt {theirs_s * 1e3:.0f} ms: "
        f"{ours_s / theirs_s:.2f}x its time (target: within 2x)"
    )
    larger = write_sweep(folder, 4 * POINTS)
    (larger_s,) = best_s(lambda: read_export(larger), repeats=2)
    print(f"read {4 * POINTS:,} points: {larger_s / ours_s:.1f}x the time of {POINTS:,}")


def records(frequencies_hz, values_db):
    return np.rec.fromarrays([frequencies_hz, values_db], names="frequency,amplitude_db")


def correcting(interpolation):
    frequencies_hz, readings_db = sweep(POINTS)
    antenna_hz, cable_hz = np.geomspace(30e6, 1e9, 200), np.linspace(1e6, 1.5e9, 601)
    antenna = Table(antenna_hz, 15 + 8 * np.sin(antenna_hz / 2e8), interpolation)
    cable = Table(cable_hz, np.sqrt(cable_hz / 1e8), interpolation)
    chain = Chain((Transducer("a", Kind.ANTENNA, antenna), Transducer("c", Kind.CABLE, cable)))
    arguments = [
        records(frequencies_hz, readings_db),
        *(records(table.frequencies_hz, table.values_db) for table in (antenna, cable)),
    ]

    def ours():
        return readings_db + chain.correction_db(frequencies_hz)

    def theirs():
        return applyaf.apply_antenna_factor(*arguments)["amplitude_db"]

    ours_s, theirs_s = best_s(ours, theirs, repeats=3)
    print(
        f"antenna and cable, {interpolation}: {ours_s * 1e3:.1f} ms, applyaf "
        f"{theirs_s * 1e3:.0f} ms: {theirs_s / ours_s:.0f}x faster (target: 20x); "
        f"levels differ by at most {np.abs(ours() - theirs()).max():.1e} dB"
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        reading(Path(folder))
    for interpolation in Interpolation:  # applyaf is always linear
        correcting(interpolation)


if __name__ == "__main__":
    main()
