"""An instrument's file as acquisitions."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fieldkit.imports.channels import (
    refuse_contradictions,
    smooths_pulses,
    to_trace,
)
from fieldkit.imports.choice import (
    TAKEN_AS_CORRECTED,
    choose_traces,
    rows_left_out,
    shows_corrected,
)
from fieldkit.imports.given import Given, Observed, Timed
from fieldkit.imports.timing import When, times_of
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Source
from fieldkit.model.site import Position
from probes.errors import InputError
from probes.exports import Export, FileTrace, parse_export
from probes.text.files import UserFile
from probes.trace import Acquisition, Trace
from probes.units import Unit, format_frequency, format_frequency_range

_Key = tuple[When, str | None]


def observe_file(path: Path, given: Given, line: LimitLine) -> Observed:
    if "=" in path.name and not path.exists():
        raise InputError(f"there is no file {path}; put --reading before each reading")
    if given.readings or given.peaks:
        raise InputError("give a FILE or --reading, not both; add the readings in a second command")
    given.check()
    file = UserFile.read(path)
    with file.named_in_errors():
        export = parse_export(file.grid(given.worksheet), given.freq_unit)
        chosen, remarks = choose_traces(export, given)
        _check_in_range(chosen, line)
        refuse_contradictions(chosen, given)
        traces = [to_trace(trace, given, line) for trace in chosen]
        whens = times_of([trace.stamp for trace in chosen], given, repeated=export.repeated)
        _check_units(traces, export)
    unsaid = not (given.chain or given.corrected or line.distance_m)
    corrected = unsaid and shows_corrected((one.stage for one in chosen), traces[0].channel.unit)
    cautions = (*dict.fromkeys(_cautions(export, chosen, given)), *[TAKEN_AS_CORRECTED] * corrected)
    settings = {"format": export.format}
    labels = [trace.polarization if line.distance_m else trace.conductor for trace in chosen]
    keys = list(zip(whens, labels, strict=True))
    return Observed(
        tuple(
            Timed(Acquisition(tuple(group), settings, cautions), *when, label)
            for (when, label), group in _grouped(traces, keys, export.repeated)
        ),
        Source(file.name, file.sha256),
        export.instrument,
        Position(*export.position) if export.position else None,
        export.transducers,
        export.sampling,
        (*remarks, *cautions),
        corrected,
    )


def _check_in_range(traces: list[FileTrace], line: LimitLine) -> None:
    low_hz, high_hz = line.range_hz
    axes_hz = [trace.frequencies_hz for trace in traces]
    if not any(((axis_hz >= low_hz) & (axis_hz <= high_hz)).any() for axis_hz in axes_hz):
        all_hz = np.concatenate(axes_hz)
        own = format_frequency_range(float(all_hz.min()), float(all_hz.max()))
        raise InputError(
            f"it runs from {own}, with no point in {format_frequency_range(low_hz, high_hz)}; "
            "check the file, the command and any --freq-unit"
        )


def _check_units(traces: list[Trace], export: Export) -> None:
    units = {trace.channel.unit for trace in traces}
    if len(units) > 1:
        raise InputError("its traces are in different units; choose with --trace N")
    if Unit.DBM in units and export.impedance_ohm not in (None, 50):
        raise InputError(
            f"its dBm are in {export.impedance_ohm:g} ohms, not 50; save the trace in dBuV"
        )


def _cautions(export: Export, traces: list[FileTrace], given: Given) -> Iterator[str]:
    yield from export.cautions
    yield from rows_left_out(export, given)
    if export.offset_db:
        yield (
            f"the instrument had added an offset of {export.offset_db:+g} dB; whatever that "
            "stands for must not be in the chain too"
        )
    for trace in filter(smooths_pulses, traces):
        video, width = (format_frequency(hz or 0) for hz in (trace.vbw_hz, trace.rbw_hz))
        yield f"a video bandwidth of {video} in a bandwidth of {width} averages pulses away"
    if given.wrong_clock and traces[0].stamp:
        yield f"the operator replaced the time that the file states, {traces[0].stamp.text}"


def _grouped(
    traces: list[Trace], keys: list[_Key], repeated: bool
) -> list[tuple[_Key, list[Trace]]]:
    """Traces of one time, set-up and axis are one acquisition, while their detectors differ."""
    groups: list[tuple[_Key, list[Trace]]] = []
    for key, trace in zip(keys, traces, strict=True):
        fitting = (group for its, group in groups if its == key and _fits(trace, group))
        if group := None if repeated else next(fitting, None):
            group.append(trace)
        else:
            groups.append((key, [trace]))
    return groups


def _fits(trace: Trace, group: list[Trace]) -> bool:
    return (
        all(trace.channel.detector is not other.channel.detector for other in group)
        and trace.channel.spacing is group[0].channel.spacing
        and np.array_equal(trace.frequencies_hz, group[0].frequencies_hz)
    )
