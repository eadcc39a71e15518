"""A file's trace made fit to judge: options fill in what it leaves out, and never overrule it."""

import math

import numpy as np

from fieldkit.imports.given import Given
from fieldkit.limits import LimitLine
from probes.errors import InputError
from probes.exports import FileTrace
from probes.exports.vocabulary import detector_in
from probes.text.words import level_unit
from probes.trace import Channel, Detector, Floats, Spacing, Trace, TraceMode
from probes.units import Unit, format_frequency, parse_duration

_LONGEST_LIST = 100  # so few points, each more than a bandwidth from the next, are no scan


def stated_detector(trace: FileTrace) -> Detector | None:
    return None if trace.detector is None else detector_in(trace.detector) or Detector.OTHER


def smooths_pulses(trace: FileTrace) -> bool:
    """A video filter much narrower than the bandwidth averages what the detector sees."""
    is_average = stated_detector(trace) is Detector.AVERAGE
    return (
        bool(trace.vbw_hz and trace.rbw_hz and trace.vbw_hz < trace.rbw_hz / 2) and not is_average
    )


def refuse_contradictions(traces: list[FileTrace], given: Given) -> None:
    """An option must agree with one trace at least, of those that state its subject."""
    detector, rbw_hz = given.parsed_detector(), given.parsed_rbw_hz()
    if detector and all(stated_detector(trace) not in (None, detector) for trace in traces):
        raise _contradiction(f"the detector {traces[0].detector}", "--detector")
    stated_hz = [trace.rbw_hz or rbw_hz or 0.0 for trace in traces]
    if rbw_hz and not any(math.isclose(rbw_hz, width_hz, rel_tol=0.01) for width_hz in stated_hz):
        raise _contradiction(f"a bandwidth of {format_frequency(stated_hz[0])}", "--rbw")
    if given.swept and all(trace.spacing in (Spacing.STEPPED, Spacing.SPOTS) for trace in traces):
        raise _contradiction("that the receiver was tuned point by point", "--swept")
    if given.scanned and (given.swept or any(_is_scan(trace) for trace in traces)):
        raise InputError("it is a sweep, which covers only its own points; drop --scanned")


def to_trace(trace: FileTrace, given: Given, line: LimitLine) -> Trace:
    frequencies_hz, levels_db = _rising(trace.frequencies_hz, trace.levels_db)
    rbw_hz = trace.rbw_hz or given.parsed_rbw_hz()
    channel = Channel(
        _unit(trace, given),
        stated_detector(trace) or given.parsed_detector(),
        rbw_hz,
        TraceMode.AVERAGED if smooths_pulses(trace) else trace.mode,
        _spacing(trace, given, np.diff(frequencies_hz), rbw_hz or line.bandwidth_hz),
        dwell_s=None if given.dwell is None else parse_duration(given.dwell),
    )
    return Trace(frequencies_hz, levels_db, channel)


def _is_scan(trace: FileTrace) -> bool:
    return trace.spacing in (Spacing.STEPPED, Spacing.SWEPT)


def _contradiction(fact: str, option: str) -> InputError:
    return InputError(f"it states {fact}, which {option} contradicts; drop the option")


def _unit(trace: FileTrace, given: Given) -> Unit:
    stated, option = level_unit(trace.unit), given.parsed_unit()
    if stated is None and trace.unit not in (None, "db"):
        raise InputError(f"its levels are in {trace.unit}; save them in dBm, dBuV or dBuV/m")
    if stated and option and stated is not option:
        raise _contradiction(stated, "--unit")
    if unit := stated or option:
        return unit
    raise InputError("it does not state the unit of its levels; give --unit dBm, dBuV or dBuV/m")


def _rising(frequencies_hz: Floats, levels_db: Floats) -> tuple[Floats, Floats]:
    """In order of frequency, with the worst of any repeat (rule 12)."""
    if (np.diff(frequencies_hz) > 0).all():
        return frequencies_hz, levels_db
    order = np.argsort(frequencies_hz, kind="stable")
    distinct_hz, starts = np.unique(frequencies_hz[order], return_index=True)
    return distinct_hz, np.fmax.reduceat(levels_db[order], starts)


def _spacing(trace: FileTrace, given: Given, gaps_hz: Floats, rbw_hz: float) -> Spacing:
    if len(gaps_hz) == 0:
        return Spacing.SPOTS
    if trace.spacing or given.swept:
        return trace.spacing or Spacing.SWEPT
    short, apart = len(gaps_hz) < _LONGEST_LIST, gaps_hz > rbw_hz + 1
    # A whole scan stays one whatever is attested, since it can straddle a carrier (rule 9).
    said_to_be_spots = (given.scanned or given.maximised) and (short or apart.mean() > 0.5)
    return Spacing.SPOTS if said_to_be_spots or (short and apart.all()) else Spacing.STEPPED
