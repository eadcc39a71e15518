"""What to tell the operator at once about a measurement that proves less than it could."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from fieldkit.advice.laboratory import why_misfit
from fieldkit.advice.notes import about_copies
from fieldkit.advice.wording import listed, radial
from fieldkit.imports.sheet import SheetRow
from fieldkit.judge import fits_site, radial_of, role_of
from fieldkit.limits import LimitLine, Limits
from fieldkit.model.measurement import Antenna, Measurement
from fieldkit.model.site import Site
from fieldkit.survey import Survey
from probes.exports import general
from probes.trace import Channel, Detector, Spacing, Trace, TraceMode
from probes.units import format_frequency, format_frequency_range, frequency_argument

_SPOTS = (
    "spot readings cover no range; give --scanned RANGE if it was scanned and these are all its "
    "emissions within 20 dB of the limit"
)
_OPTION = re.compile(r"(?:give|add it again with) --(\w+)(?: RANGE|, such as --rbw \w+)?")


def advice(site: Site, line: LimitLine, measurements: Sequence[Measurement]) -> list[str]:
    """Each shortcoming, with the option that would mend it."""
    first = measurements[0]
    distinct = {
        (trace.channel, len(trace.frequencies_hz)): trace
        for measurement in measurements
        for trace in measurement.acquisition.traces
    }
    traces = list(distinct.values())
    found = list(_out_of_range(first, traces, line))
    if not first.context.ambient:
        found += _coverage(first, traces, line)
        found += () if first.context.close_in else _set_up(site, first)
    return found


def sheet_advice(rows: Sequence[SheetRow], limits: Limits) -> list[str]:
    """Each shortcoming once, with the rows that have it."""
    attested = {(row.site.id, row.measurement.context.setup) for row in rows if _attests(row)}
    numbers: dict[str, list[str]] = {}
    for row in rows:
        setup = row.measurement.context.setup
        line = limits.radiated if isinstance(setup, Antenna) else limits.conducted
        for note in advice(row.site, line, [row.measurement]):
            if note != _SPOTS or (row.site.id, setup) not in attested:
                numbers.setdefault(note, []).append(str(row.number))
    return [
        f"row {listed(list(dict.fromkeys(where)))}: {_OPTION.sub(_as_column, note)}"
        for note, where in numbers.items()
    ]


def earlier_imports(survey: Survey, site: Site, measurements: Sequence[Measurement]) -> list[str]:
    """A word if the same file already stands in this site in another way."""
    source, own = measurements[0].source, {measurement.id for measurement in measurements}
    if source is None:
        return []
    for record in survey.records(site):
        if record.context and not record.voided and record.id not in own:
            earlier = record.source
            if earlier and earlier.sha256 == source.sha256:
                return [
                    f"the same file also stands as {record.id} ({record.context.label}); if "
                    f"that was a slip, `fieldkit void {record.id} --reason TEXT` takes it out"
                ]
    return []


def copied(survey: Survey, stored: Sequence[tuple[Site, Measurement]]) -> list[str]:
    """A word if any of these readings already count for something else (rule 12)."""
    sites = {site.id: site for site, one in stored if one.source}
    ids = {one.id for _, one in stored}
    found = (copy for site in sites.values() for copy in survey.evidence(site).copies)
    return list(about_copies([copy for copy in found if copy.id in ids]))


def _attests(row: SheetRow) -> bool:
    return bool(row.measurement.context.scanned_hz)


def _as_column(option: re.Match[str]) -> str:
    return f"fill in the column {option[1].replace('rbw', 'bandwidth')}"


def _out_of_range(first: Measurement, traces: list[Trace], line: LimitLine) -> Iterator[str]:
    frequencies_hz = np.unique(np.concatenate([trace.frequencies_hz for trace in traces]))
    limited = (frequencies_hz >= line.range_hz[0]) & (frequencies_hz <= line.range_hz[1])
    if traces[0].channel.spacing is Spacing.SPOTS and not limited.all():
        at_hz, judged = frequencies_hz[~limited][0], format_frequency_range(*line.range_hz)
        if line.reaches(at_hz):
            yield f"{format_frequency(at_hz)} is not judged, being outside {judged}"
        else:
            yield (
                f"no limit holds at {format_frequency(at_hz)}, outside {judged}; "
                "check the frequency"
            )
    for part in first.context.chain.transducers:
        low_hz, high_hz = part.table.range_hz
        if outside := int(
            (limited & ((frequencies_hz < low_hz) | (frequencies_hz > high_hz))).sum()
        ):
            yield (
                f"{part.name} is calibrated from {format_frequency_range(low_hz, high_hz)} only, "
                f"which leaves {outside} of {limited.sum()} points unjudged"
            )
        if part.due and part.due < first.time.date():
            yield f"{part.name} was due for calibration on {part.due}, so the grade is indicative"


def _coverage(first: Measurement, traces: list[Trace], line: LimitLine) -> Iterator[str]:
    if traces[0].channel.detector is None and not len(traces[0].frequencies_hz):
        return
    able = [trace for trace in traces if role_of(trace.channel, line).can_pass]
    if not able and line.average and any(role_of(t.channel, line.average).can_pass for t in traces):
        if traces[0].channel.spacing is not Spacing.SPOTS:
            yield "it speaks for the average limit only; the quasi-peak limit needs a peak scan"
    elif not able:
        yield f"it cannot pass and covers nothing: {_why_weak(traces[0].channel, line)}"
    elif not any(_covers(trace, line) for trace in able) and not first.context.scanned_hz:
        unknown_make = first.acquisition.settings.get("format") == general.FORMAT
        yield _why_no_cover(able[0], line, unknown_make=unknown_make)


def _why_weak(channel: Channel, line: LimitLine) -> str:
    cispr = frequency_argument(line.bandwidth_hz)
    if channel.mode in (TraceMode.AVERAGED, TraceMode.MIN_HOLD):
        return f"the trace is {channel.mode}; sweep again with max hold and a wide video bandwidth"
    if channel.detector is None:
        also = "" if channel.rbw_hz else " and --rbw"
        return f"its detector is not stated; add it again with --detector{also}"
    if channel.detector is Detector.PEAK:
        return f"its bandwidth is not stated; add it again with --rbw, such as --rbw {cispr}"
    if channel.detector is Detector.QUASI_PEAK:
        return f"a quasi-peak counts only in the CISPR bandwidth; measure again in {cispr}Hz"
    return f"the {channel.detector} detector can read under quasi-peak; measure in peak or qp"


def _covers(trace: Trace, line: LimitLine) -> bool:
    channel = trace.channel
    if channel.spacing is Spacing.SWEPT and channel.detector is Detector.PEAK:
        return True
    return channel.spacing is not Spacing.SPOTS and _step_hz(trace) <= _width_hz(trace, line) + 1


def _why_no_cover(trace: Trace, line: LimitLine, *, unknown_make: bool) -> str:
    if trace.channel.spacing is Spacing.SPOTS:
        return _SPOTS + (", or --swept if they are an analyser's trace" if unknown_make else "")
    is_peak = trace.channel.detector is Detector.PEAK
    swept = "add it again with --swept if it is an analyser's trace, else "
    return (
        f"it covers nothing: its points are {format_frequency(_step_hz(trace))} apart in a "
        f"bandwidth of {format_frequency(_width_hz(trace, line))}; "
        f"{swept if unknown_make and is_peak else ''}scan in smaller steps"
    )


def _step_hz(trace: Trace) -> float:
    return float(np.median(np.diff(trace.frequencies_hz)))


def _width_hz(trace: Trace, line: LimitLine) -> float:
    return trace.channel.rbw_hz or line.bandwidth_hz


def _set_up(site: Site, measurement: Measurement) -> Iterator[str]:
    setup = measurement.context.setup
    if not fits_site(site, measurement.context):
        yield f"it covers nothing: {why_misfit(site, measurement.context)}"
    if site.conditions and setup.condition is None:
        listed = ", ".join(site.conditions)
        yield f"it counts for none of the site's conditions ({listed}); give --condition"
    if isinstance(setup, Antenna):
        if radial_of(site, setup.bearing_deg) is None:
            yield (
                f"{setup.bearing_deg:.1f}° is on no planned {radial(site)}: it is judged, but "
                "covers none"
            )
    elif site.period_s and measurement.round_time is None:
        yield "it has no time of day, so it adds nothing to the logged period; give --time"
