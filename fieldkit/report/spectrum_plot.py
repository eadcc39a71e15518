"""The held spectrum against the limit, with ISM bands shaded and finals marked."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from fieldkit.judge import Emission, Hider, Outcome, Part, Spectrum, State, thresholds
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import POLARIZATIONS, Conductor
from fieldkit.report.chart import (
    INK,
    LIMIT_RED,
    PALETTE,
    SHADE,
    WIDTH_IN,
    Canvas,
    Chart,
    Key,
    canvas,
)
from probes.trace import Detector, Floats, Spacing

_BINS = 900
_DEPTH_DB = 50  # how far under the limit the plot may reach
_TICKS_MHZ = (0.15, 0.3, 0.45, 0.7, 1, 2, 3, 5, 7, 10, 20, 30, 50, 70, 100, 200, 300, 500, 700, 1e3)

_Marks = dict[Key, set[tuple[float, float]]]

_LAMPS_OFF = Key("Lamps off", "#c3c9d0")
_TRANSMITTER = Key("In a transmitter’s range", "#7d8794")
_MASKED = Key("Masked", "#a4509b", None, "s")
_PEAK = Key("Emission, from a scan", INK, None, "o", hollow=True)
_FINAL = Key("Quasi-peak final", INK, None, "D", hollow=True)
_AVERAGE_FINAL = Key("Average final", INK, None, "v", hollow=True)
AVERAGE_LIMIT = Key("Average limit", LIMIT_RED, "dashed")
_SPOT = Key("Other spot reading", INK, None, "+")
_MARKS = {
    State.FAIL: Key("Fails", LIMIT_RED, None, "^"),
    State.NEEDS_FINAL: Key("Needs a final", LIMIT_RED, None, "o", hollow=True),
    State.TRANSIENT: Key("Transient", INK, None, "x"),
}


def plot_spectrum(part: Part, line: LimitLine) -> Chart | None:
    """The mains or the stations, with each emission marked where it is worst."""
    spectra = [one for one in part.spectra if not one.context.close_in]
    # The worst is drawn last, on top.
    marks = _marks(row for row in reversed(part.distinct) if not row.context.close_in)
    return _plot(spectra, marks, part, line) if spectra or marks else None


def plot_signature(part: Part, line: LimitLine) -> Chart | None:
    """Lamps off and on, close in, brought to the limit's distance by 1/d."""
    spectra = [one for one in part.spectra if one.context.close_in]
    marks = _marks(row for row in part.distinct if row.context.close_in)
    return _plot(spectra, marks, part, line) if spectra else None


def _plot(spectra: Sequence[Spectrum], marks: _Marks, part: Part, line: LimitLine) -> Chart:
    edges_hz = np.geomspace(*line.range_hz, _BINS + 1)
    centres_hz = np.sqrt(edges_hz[:-1] * edges_hz[1:])
    others = _set_aside(part, edges_hz)
    with canvas((WIDTH_IN, 2.2), (0.55, 0.38, 0.16, 0.06)) as drawing:
        for key, alike in _traces(spectra).items():
            levels_db = np.fmax.reduce([decimate(spectrum, edges_hz) for spectrum in alike])
            look = {"linewidth": 0.6, "alpha": 0.85, "zorder": 1.5 if key is _LAMPS_OFF else 2}
            if key is not _LAMPS_OFF and np.isfinite(levels_db[others]).any():
                with_skirts = np.convolve(others, [1, 1, 1], "same") > 0
                theirs_db = np.where(with_skirts, levels_db, np.nan)
                drawing.plot(_TRANSMITTER, centres_hz / 1e6, theirs_db, linewidth=0.5, zorder=1.6)
                levels_db = np.where(others, np.nan, levels_db)
            drawing.plot(key, centres_hz / 1e6, levels_db, **look)
        drawing.keys.sort(key=lambda key: key is _TRANSMITTER)
        _draw_limit(drawing, line)
        for key, points in marks.items():
            drawing.plot(key, *zip(*sorted(points), strict=True), markeredgewidth=0.7, zorder=4)
        _frame(drawing, line, float(np.nanmin(line.at(centres_hz))))
        _draw_masked(drawing, part)
        return drawing.chart()


def _set_aside(part: Part, edges_hz: Floats) -> NDArray[np.bool_]:
    """The bins that touch a transmitter's range in which nothing fails or is owed."""
    flags = np.zeros(len(edges_hz) - 1, dtype=bool)
    for one in part.hidden:
        if one.by is Hider.TRANSMITTER and one.state in (Outcome.SHOWN, Outcome.MASKED):
            flags |= (edges_hz[1:] > one.low_hz) & (edges_hz[:-1] < one.high_hz)
    return flags


def _draw_masked(drawing: Canvas, part: Part) -> None:
    """As a bar along the top, where it hides no trace."""
    masked = [one for one in part.hidden if one.state is Outcome.MASKED]
    if masked:
        spans_mhz = [(one.low_hz / 1e6, (one.high_hz - one.low_hz) / 1e6) for one in masked]
        axes = drawing.axes
        axes.broken_barh(
            spans_mhz,
            (0.97, 0.03),
            transform=axes.get_xaxis_transform(),
            color=_MASKED.colour,
            lw=0.3,
        )
        drawing.keys.append(_MASKED)


def decimate(spectrum: Spectrum, edges_hz: Floats) -> Floats:
    """The maximum in each bin, so that no peak is lost. NaN where nothing was measured."""
    frequencies_hz, levels_db = spectrum.frequencies_hz, spectrum.levels_db
    inside = (frequencies_hz >= edges_hz[0]) & (frequencies_hz <= edges_hz[-1])
    bins = np.searchsorted(edges_hz[1:-1], frequencies_hz[inside])
    held_db = np.full(len(edges_hz) - 1, np.nan)
    np.fmax.at(held_db, bins, levels_db[inside])
    centres_hz = np.sqrt(edges_hz[:-1] * edges_hz[1:])
    between_db = np.interp(centres_hz, frequencies_hz, levels_db, left=np.nan, right=np.nan)
    # Between the windows of a height search there is nothing to join.
    gaps_hz = np.diff(frequencies_hz, append=np.inf)
    within_hz = gaps_hz[np.maximum(frequencies_hz.searchsorted(centres_hz) - 1, 0)]
    between_db[within_hz > thresholds.HOLE_STEPS * np.median(gaps_hz)] = np.nan
    return np.where(np.isnan(held_db), between_db, held_db)


def _traces(spectra: Iterable[Spectrum]) -> dict[Key, list[Spectrum]]:
    """One trace for each conductor or polarization, and one for all that had the lamps off."""
    named = defaultdict(list)
    lamps_off = []
    for spectrum in spectra:
        setup = spectrum.context.setup
        if spectrum.context.ambient:
            lamps_off.append(spectrum)
        elif isinstance(setup, Conductor):
            named[f"Conductor {setup.name}"].append(spectrum)
        else:
            named[POLARIZATIONS[setup.polarization].capitalize()].append(spectrum)
    traces = {
        Key(name, PALETTE[index % len(PALETTE)]): named[name]
        for index, name in enumerate(sorted(named))
    }
    return traces | ({_LAMPS_OFF: lamps_off} if lamps_off else {})


def _marks(emissions: Iterable[Emission]) -> _Marks:
    marks = defaultdict(set)
    for emission in emissions:
        key = _MARKS.get(emission.state)
        if key is None and emission.channel.detector is Detector.QUASI_PEAK:
            key = _FINAL
        elif key is None and emission.channel.spacing is Spacing.SPOTS:
            key = _AVERAGE_FINAL if emission.is_final else _SPOT
        if emission.level_db is not None:
            marks[key or _PEAK].add((emission.frequency_hz / 1e6, emission.level_db))
    return marks


def _corners(line: LimitLine) -> tuple[Floats, Floats]:
    corners_mhz = np.array([(s.low_hz, s.high_hz) for s in line.segments]).ravel() / 1e6
    return corners_mhz, np.array([(s.start_db, s.end_db) for s in line.segments]).ravel()


def _draw_limit(drawing: Canvas, line: LimitLine) -> None:
    corners_mhz, limits_db = _corners(line)
    if line.average:
        drawing.plot(AVERAGE_LIMIT, *_corners(line.average), linewidth=1.3, zorder=3)
    drawing.plot(Key("Limit", LIMIT_RED), corners_mhz, limits_db, linewidth=1.3, zorder=3)
    recorded = Key(f"Limit − {thresholds.RECORDED_WITHIN_DB:g} dB", LIMIT_RED, "dotted")
    drawing.plot(recorded, corners_mhz, limits_db - thresholds.RECORDED_WITHIN_DB, linewidth=0.6)
    for low_hz, high_hz in line.exempt_hz:  # the edge keeps the narrowest band visible
        drawing.axes.axvspan(low_hz / 1e6, high_hz / 1e6, color=SHADE, linewidth=2, zorder=0.8)
    if line.exempt_hz:
        drawing.keys.append(Key("ISM band, no limit", SHADE, None, "s"))


def _frame(drawing: Canvas, line: LimitLine, least_limit_db: float) -> None:
    axes = drawing.axes
    low_mhz, high_mhz = (end_hz / 1e6 for end_hz in line.range_hz)
    ticks_mhz = [tick for tick in _TICKS_MHZ if low_mhz <= tick <= high_mhz]
    # A floor far under the limit is cut off, but never a whole trace.
    tops_db = [np.fmax.reduce(np.asarray(drawn.get_ydata(), float)) for drawn in axes.lines]
    floor_db = min(least_limit_db - _DEPTH_DB, float(np.nanmin(tops_db)) - 5)
    low_db, high_db = max(axes.dataLim.y0 - 2, floor_db), axes.dataLim.y1 + 4
    axes.set_ylim(5 * math.floor(low_db / 5), 5 * math.ceil(high_db / 5))
    axes.set_xscale("log")
    axes.minorticks_off()
    axes.set_xticks(ticks_mhz, [f"{tick:g}" for tick in ticks_mhz])
    axes.set_xlim(low_mhz, high_mhz)
    axes.set_xlabel("Frequency, MHz")
    axes.set_ylabel(line.unit + (f" at {line.distance_m:g} m" if line.distance_m else ""))
