"""How the conducted emissions varied over a log, as a table and as JSON."""

import sys
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from fieldkit.documents import time_json
from fieldkit.judge import History
from fieldkit.screens.mains.plots import glyphs_for, sparkline
from fieldkit.screens.table import table_lines
from probes.trace import Detector
from probes.units import format_duration, format_frequency

_HEADINGS = (">Frequency", "Det", ">Limit", ">Min", ">Median", ">Max", ">Spread", "Over time")
_WHEN_HEADINGS = (">Frequency", ">Rounds", "Worst at (UTC)", "Last rose", ">Steady", "Condition")
_SPARKLINE_WIDTH = 24


def stats_lines(histories: Sequence[History], unit: str) -> list[str]:
    """Two tables for each conductor, which both fit 80 columns: how much, and when."""
    lines: list[str] = []
    for conductor in sorted({history.conductor for history in histories}):
        own = [history for history in histories if history.conductor == conductor]
        lines += ["", f"{conductor}, in {unit}, worst margin first"]
        lines += table_lines(_HEADINGS, map(_levels_row, own))
        lines += ["", *table_lines(_WHEN_HEADINGS, map(_times_row, own))]
    return lines


def history_json(history: History) -> dict[str, Any]:
    return {
        "conductor": history.conductor,
        "frequency_hz": history.emission.frequency_hz,
        "detector": history.detector,
        "state": history.emission.state,
        "limit_db": history.emission.limit_db,
        "limit_detector": history.emission.limit_detector,
        "rounds": len(history.times_s),
        "min_db": round(history.minimum_db, 3),
        "median_db": round(history.median_db, 3),
        "max_db": round(history.maximum_db, 3),
        "spread_db": round(history.spread_db, 3),
        "worst_time": time_json(history.worst_time),
        "worst_condition": history.worst_condition,
        "last_rise_time": time_json(history.last_rise_time),
        "steady_s": round(_steady_s(history), 3),
    }


def _levels_row(history: History) -> list[object]:
    limit_db = history.emission.limit_db
    average = history.emission.limit_detector is Detector.AVERAGE
    levels_db = (history.minimum_db, history.median_db, history.maximum_db, history.spread_db)
    return [
        format_frequency(round(history.emission.frequency_hz, -3)),
        history.detector,
        None if limit_db is None else f"{'avg ' * average}{limit_db:.1f}",
        *(f"{level_db:.1f}" for level_db in levels_db),
        sparkline(history.times_s, history.levels_db, _SPARKLINE_WIDTH, glyphs_for(sys.stdout)),
    ]


def _times_row(history: History) -> list[object]:
    return [
        format_frequency(round(history.emission.frequency_hz, -3)),
        len(history.times_s),
        _minute(history.worst_time),
        _minute(history.last_rise_time),
        format_duration(_steady_s(history)),
        history.worst_condition,
    ]


def _steady_s(history: History) -> float:
    return max(float(history.times_s[-1]) - history.last_rise_time.timestamp(), 0.0)


def _minute(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M}"
