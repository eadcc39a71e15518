"""An instrument's file as acquisitions."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fieldkit.imports.channels import (
    refuse_contradictions,
    smooths_pulses,
    stated_detector,
    to_trace,
)
from fieldkit.imports.given import Given, Observed, Timed
from fieldkit.imports.timing import When, times_of
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Source
from fieldkit.model.site import Position
from probes.errors import InputError
from probes.exports import Export, FileTrace, general, parse_export
from probes.text.files import UserFile
from probes.trace import Acquisition, Trace, TraceMode
from probes.units import Unit, format_frequency, format_frequency_range


def observe_file(path: Path, given: Given, line: LimitLine) -> Observed:
    if "=" in path.name and not path.exists():
        raise InputError(f"there is no file {path}; put --reading before each reading")
    if given.readings or given.peaks:
        raise InputError("give a FILE or --reading, not both; add the readings in a second command")
    given.check()
    file = UserFile.read(path)
    with file.named_in_errors():
        export = parse_export(file.grid(given.worksheet), given.freq_unit)
        chosen, remarks = _choose(export, given.traces, line)
        refuse_contradictions(chosen, given)
        traces = [to_trace(trace, given, line) for trace in chosen]
        whens = times_of([trace.stamp for trace in chosen], given, repeated=export.repeated)
        _check_units(traces, export)
    cautions = tuple(dict.fromkeys(_cautions(export, chosen, given)))
    settings = {"format": export.format}
    return Observed(
        tuple(
            Timed(Acquisition(tuple(group), settings, cautions), *when)
            for when, group in _grouped(traces, whens, export.repeated)
        ),
        Source(file.name, file.sha256),
        export.instrument,
        Position(*export.position) if export.position else None,
        export.transducers,
        export.sampling,
        (*remarks, *cautions),
    )


def _choose(
    export: Export, wanted: str | None, line: LimitLine
) -> tuple[list[FileTrace], list[str]]:
    """The traces to store, and a word on each that is left out."""
    numbered = dict(enumerate(export.traces, 1))
    if wanted is not None and wanted.casefold() != "all":
        numbered = {number: numbered[number] for number in _numbers(wanted, len(numbered))}
    _check_in_range(list(numbered.values()), line)
    has_better = any(trace.mode is not TraceMode.MIN_HOLD for trace in numbered.values())
    chosen, remarks = [], []
    for number, trace in numbered.items():
        if trace.derived:
            remarks.append(f"trace {number} is left out: it is trace arithmetic, not a reading")
        elif trace.mode is TraceMode.MIN_HOLD and has_better:
            remarks.append(f"trace {number} is left out: a minimum proves nothing")
        else:
            chosen.append(trace)
    if not chosen:
        raise InputError("it holds only trace arithmetic; save a trace with the math off")
    kinds = {(stated_detector(trace), trace.mode, trace.rbw_hz) for trace in chosen}
    if wanted is None and export.format == general.FORMAT and len(kinds) < len(chosen):
        names = ", ".join(f"{number} {trace.name}".strip() for number, trace in numbered.items())
        raise InputError(
            f"it has several columns of levels ({names[:120]}); give --trace N, or --trace all "
            "if each is a sweep of this set-up"
        )
    return chosen, remarks


def _numbers(wanted: str, count: int) -> list[int]:
    words = [word.strip() for word in wanted.split(",")]
    if not all(word.isdecimal() and len(word) < 9 and 1 <= int(word) <= count for word in words):
        raise InputError(f"it has traces 1 to {count}; give --trace one or more of them, or all")
    return list(map(int, words))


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
    traces: list[Trace], whens: list[When], repeated: bool
) -> list[tuple[When, list[Trace]]]:
    """Traces of one time and axis are one acquisition, while their detectors differ."""
    groups: list[tuple[When, list[Trace]]] = []
    for when, trace in zip(whens, traces, strict=True):
        fitting = (group for then, group in groups if then == when and _fits(trace, group))
        if group := None if repeated else next(fitting, None):
            group.append(trace)
        else:
            groups.append((when, [trace]))
    return groups


def _fits(trace: Trace, group: list[Trace]) -> bool:
    return (
        all(trace.channel.detector is not other.channel.detector for other in group)
        and trace.channel.spacing is group[0].channel.spacing
        and np.array_equal(trace.frequencies_hz, group[0].frequencies_hz)
    )
