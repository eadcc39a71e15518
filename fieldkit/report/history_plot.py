"""Mains level over time (4.4.3.1)."""

from collections.abc import Sequence
from datetime import UTC

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from fieldkit.judge import History, Part, histories
from fieldkit.model.evidence import Evidence
from fieldkit.report import wording
from fieldkit.report.chart import LIMIT_RED, PALETTE, WIDTH_IN, Chart, Key, canvas
from fieldkit.report.spectrum_plot import AVERAGE_LIMIT
from probes.trace import Floats

_MOST_POINTS = 500
_DOTTED_POINTS = 60  # with fewer rounds than this, each is marked
_GAP_INTERVALS = 5


def worst_histories(evidence: Evidence, part: Part) -> list[History]:
    """Of the worst emissions, each conductor's worst among them, that two rounds or more saw."""
    counting = [emission for emission in part.emissions if emission.counts]
    worst = {emission.setup: emission for emission in reversed(counting)}
    chosen = sorted(counting, key=lambda one: (one is not worst[one.setup], one.floor))
    found = histories(evidence, chosen[: 3 * len(PALETTE)])
    return [history for history in found if len(history.times_s) > 1][: len(PALETTE)]


def plot_history(followed: Sequence[History], unit: str) -> Chart | None:
    if not followed:
        return None
    with canvas((WIDTH_IN, 1.6), (0.55, 0.38, 0.16, 0.06)) as drawing:
        for history, colour in zip(followed, PALETTE, strict=False):
            times_s, levels_db = thin(history.times_s, history.levels_db)
            marker = "o" if len(times_s) < _DOTTED_POINTS else None
            key = Key(history_label(history), colour, marker=marker)
            drawing.plot(key, _dates(times_s), levels_db, markersize=2)
        span_s = np.array([bound for one in followed for bound in one.times_s[[0, -1]]])
        for limit_db, average in {
            (one.emission.limit_db, bool(wording.limit_mark(one.emission))) for one in followed
        }:
            ends = _dates(np.array([span_s.min(), span_s.max()]))
            drawing.plot(
                AVERAGE_LIMIT if average else Key("Limit", LIMIT_RED),
                ends,
                [limit_db] * 2,
                linewidth=1.3,
            )
        locator = AutoDateLocator(UTC, minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        formatter = ConciseDateFormatter(locator, UTC)  # type: ignore[no-untyped-call]
        drawing.axes.xaxis.set(major_locator=locator, major_formatter=formatter)
        drawing.axes.margins(x=0.01, y=0.12)
        drawing.axes.set(xlabel="Time, UTC", ylabel=unit)
        return drawing.chart()


def history_label(history: History) -> str:
    frequency = wording.megahertz(history.emission.frequency_hz)
    label = f"{history.conductor}, {frequency} MHz, {wording.detector(history.detector)}"
    mark = wording.limit_mark(history.emission)
    return label + (f", for the{mark} limit" if mark else "")


def thin(times_s: Floats, levels_db: Floats) -> tuple[Floats, Floats]:
    """The highest of each run of rounds, with a break in the line wherever logging stopped."""
    stride = -(-len(times_s) // _MOST_POINTS)
    starts = np.arange(0, len(times_s), stride)
    times_s, levels_db = times_s[starts], np.maximum.reduceat(levels_db, starts)
    intervals_s = np.diff(times_s)
    gaps = np.flatnonzero(intervals_s > _GAP_INTERVALS * np.median(intervals_s)) + 1
    return np.insert(times_s, gaps, times_s[gaps]), np.insert(levels_db, gaps, np.nan)


def _dates(times_s: Floats) -> object:
    return (times_s * 1e3).astype("datetime64[ms]")
