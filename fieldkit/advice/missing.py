"""Each missing piece in words, with the command that supplies it. Like pieces are grouped."""

import math
from collections.abc import Sequence

from fieldkit.advice import hidden, laboratory, wording
from fieldkit.advice.commands import Equipment, Step
from fieldkit.judge import (
    Assessment,
    Emission,
    OwedFinal,
    OwedSearch,
    Part,
    Range,
    Uncovered,
    longest_interval_s,
    thresholds,
)
from fieldkit.model.measurement import FULL_SEARCH, Antenna, Conductor, Setup
from fieldkit.shell import quoted
from probes.trace import Detector, Spacing
from probes.units import format_duration, frequency_argument

_READINGS_SHOWN = 4
_OVERRUN = 2.0  # rounds less than this late overran, and would do so again
_SPARE_PERIOD = 1.5  # some rounds take more finals than the middle one


def missing_steps(assessment: Assessment, part: Part) -> list[Step]:
    """In the order in which they are best done."""
    radiated, owed = part is assessment.radiated, part.owed
    kit = Equipment.of(assessment.site, part, radiated=radiated, method=assessment.method)
    return [
        *laboratory.checklist_steps(assessment, part),
        *hidden.lamps_off_steps(kit, part),
        *hidden.signature_condition_steps(kit, part),
        *hidden.decision_steps(kit, part),
        *_finals(kit, owed.finals, part),
        *(_at_boundary(kit, part) if radiated else _on_mains(kit, part)),
        # The radial of maximum is not known until every radial is in.
        *([] if owed.uncovered else _searches(kit, owed.searches)),
        *hidden.hidden_range_steps(kit, part),
        *laboratory.lisn_steps(assessment, part),
    ]


def next_step(assessment: Assessment) -> Step | None:
    """All that needs the lamps off comes first, so that they go off once.

    In a laboratory it is the RFLD that should move only once, from the bench to the turntable.
    """
    parts = assessment.conducted, assessment.radiated
    site, method = assessment.site, assessment.method
    kits = [Equipment.of(site, part, radiated=part is parts[1], method=method) for part in parts]
    for steps in () if site.is_laboratory else (hidden.lamps_off_steps, hidden.decision_steps):
        for kit, part in zip(kits, parts, strict=True):
            if found := steps(kit, part):
                return found[0]
    return next((step for part in parts for step in missing_steps(assessment, part)), None)


def _on_mains(kit: Equipment, part: Part) -> list[Step]:
    groups: dict[tuple[tuple[Range, ...], str | None, str | None], list[Conductor]] = {}
    for gap in part.owed.uncovered:
        if isinstance(gap.setup, Conductor) and not gap.detector:
            alone = gap.setup.name if kit.typed else None  # `mains add` takes one conductor
            groups.setdefault((gap.ranges_hz, gap.setup.condition, alone), []).append(gap.setup)
    missing = []
    for (ranges_hz, condition, _), setups in groups.items():
        what = f"{wording.ranges(ranges_hz)} on {wording.listed([*map(str, setups)])}"
        what += ", through a LISN" * kit.site.is_laboratory
        conductors = _conductors([setup.name for setup in setups])
        length = "" if kit.site.period_s else "--rounds 3"
        command = kit.reaching(ranges_hz).measure(conductors, length, condition=condition)
        if kit.typed:
            command = kit.reaching(ranges_hz).add(setups[0], _scan_source(kit, ranges_hz))
        missing.append(Step(what + _beyond_chain(kit, ranges_hz), command))
    missing += [_average_scan(kit, gap) for gap in part.owed.uncovered if gap.detector]
    return missing + _missing_time(kit, part)


def _average_scan(kit: Equipment, gap: Uncovered) -> Step:
    setup = gap.setup
    assert isinstance(setup, Conductor)
    what = (
        f"a scan with the average detector from {wording.rounded_ranges(gap.ranges_hz)} on "
        f"{setup}, where the peaks could hide a carrier that is over the average limit"
    )
    if kit.typed:
        return Step(what, kit.add(setup, "FILE --detector avg --rbw 9k"))
    options = _conductors([setup.name]), "--rounds 1"
    return Step(what, kit.measure(*options, condition=setup.condition, other_receiver=True))


def _at_boundary(kit: Equipment, part: Part) -> list[Step]:
    places: dict[tuple[tuple[Range, ...], str | None, float], list[Antenna]] = {}
    for gap in part.owed.uncovered:
        if isinstance(gap.setup, Antenna):
            places.setdefault(
                (gap.ranges_hz, gap.setup.condition, gap.setup.bearing_deg), []
            ).append(gap.setup)
    groups: dict[tuple[tuple[Range, ...], str | None, str], list[Antenna]] = {}
    for (ranges_hz, condition, _), setups in places.items():
        polarizations = " and ".join(setup.polarization for setup in setups)
        groups.setdefault((ranges_hz, condition, polarizations), []).append(setups[0])
    missing: list[Step] = []
    for (ranges_hz, condition, polarizations), setups in groups.items():
        where = f"at {wording.bearings(setup.bearing_deg for setup in setups)}"
        if len(setups) == kit.site.radials:
            where = f"on all {len(setups)} radials"
            if kit.site.is_laboratory:
                where = f"at all {len(setups)} angles of the turntable"
        command = kit.reaching(ranges_hz).measure(condition=condition)
        if kit.typed:
            command = kit.reaching(ranges_hz).add(setups[0], _scan_source(kit, ranges_hz))
        what = f"{wording.ranges(ranges_hz)}, {polarizations}, {where}"
        what += f", under {condition}" if condition else ""
        if len(kit.site.boundary_conditions) > 1 and len(missing) == len(groups) - 1:
            what += (
                f"; one condition will do {wording.radiated_place(kit.site)} if you name the "
                "worst, with `fieldkit "
                f"site set {quoted(kit.site.name)} --worst-condition NAME --reason TEXT`"
            )
        missing.append(Step(what + _beyond_chain(kit, ranges_hz), command))
    if part.owed.gap_deg:
        what = (
            f"the skipped radials leave a gap of {part.gap_deg:g}°; measure in H and V on "
            f"enough of {wording.bearings(part.skipped_deg)} to leave none over "
            f"{thresholds.WIDEST_GAP_DEG:g}°"
        )
        middle_deg = part.skipped_deg[len(part.skipped_deg) // 2]
        middle = Antenna(middle_deg, kit.method.station_m, "H", FULL_SEARCH)
        missing.append(Step(what, kit.add(middle, "FILE")))
    return missing


def _finals(kit: Equipment, owed: Sequence[OwedFinal], part: Part) -> list[Step]:
    groups: dict[tuple[object, ...], list[OwedFinal]] = {}
    for final in owed:
        row = final.emission
        # One live command revisits every station; typed finals take a command for each set-up.
        together = row.context.port and isinstance(row.setup, Antenna)
        where = row.setup.condition if together else row.setup
        groups.setdefault((where, _final_step(final)), []).append(final)
    missing = []
    for finals in groups.values():
        rows = [final.emission for final in finals]
        first, setup = rows[0], rows[0].setup
        places = wording.listed([*dict.fromkeys(_place(row.setup) for row in rows)])
        at = wording.frequencies(row.frequency_hz for row in rows)
        what = f"{_final_step(finals[0])} at {at} on {places}"
        if first.context.port:
            options = (
                [_conductors([setup.name]), "--rounds 1"] if isinstance(setup, Conductor) else []
            )
            other = _lacks_detector(part, first)
            needed = wording.with_article(wording.DETECTORS[first.limit_detector])
            what += f", with a receiver that has {needed} detector" if other else ""
            command = kit.measure(*options, condition=setup.condition, other_receiver=other)
        else:
            what += ", tuned for the maximum"
            dwell = f"--dwell {thresholds.LONG_DWELL_S:g}s" if finals[0].missed else ""
            command = kit.add(setup, *_typed_finals(rows), dwell, like=first.context)
        missing.append(Step(what, command))
    return missing


def _lacks_detector(part: Part, row: Emission) -> bool:
    """A receiver that took finals with no average among them has none to give."""
    detectors = {
        one.channel.detector
        for one in part.lamps_on
        if one.context.instrument == row.context.instrument and one.channel.spacing is Spacing.SPOTS
    }
    if row.limit_detector is Detector.AVERAGE and detectors:
        return Detector.AVERAGE not in detectors
    return not row.context.cispr


def _searches(kit: Equipment, owed: Sequence[OwedSearch]) -> list[Step]:
    groups: dict[object, list[OwedSearch]] = {}
    for search in owed:
        groups.setdefault(search.setup if kit.typed else search.setup.condition, []).append(search)
    missing = []
    for searches in groups.values():
        setup, rows = searches[0].setup, [row for one in searches for row in one.emissions]
        places = wording.listed([str(one.setup) for one in searches])
        at = wording.frequencies(row.frequency_hz for row in rows)
        what = f"a height search from 1 to 4 m on {places}, at {at}"
        command = kit.measure(condition=setup.condition)
        if kit.typed:
            command = kit.add(setup, *_typed_finals(rows, own_peak=False), like=rows[0].context)
        missing.append(Step(what, command))
    return missing


def _missing_time(kit: Equipment, part: Part) -> list[Step]:
    period_s = kit.site.period_s
    if not period_s:
        return []
    gaps, logged_s = part.owed.uncovered, dict(part.logged_s)
    setups = (gap.setup for gap in gaps if not gap.detector)
    untouched = {setup.name for setup in setups if isinstance(setup, Conductor)}
    condition = next(iter(kit.site.conditions), None)
    missing = []
    for short in part.owed.short_logs:
        name, short_s, interval_s = short.conductor, short.short_s, short.interval_s
        if name in untouched and not logged_s[name] and not kit.typed:
            continue  # the log that covers it runs for the period
        rest = format_duration(math.ceil(short_s))
        what = (
            f"{rest} more of the {format_duration(period_s)} period on {name}, in rounds at most "
            f"{format_duration(longest_interval_s(period_s))} apart"
        )
        # A log's first round takes the finals still owed, and so may be too long to count.
        length = format_duration(math.ceil(max(short_s, 2 * longest_interval_s(period_s))))
        command = kit.measure(_conductors([name]), f"--for {length}", condition=condition)
        slow = interval_s / longest_interval_s(period_s)
        if slow > 1 + 1e-6:
            longer = format_duration(60 * math.ceil(period_s * slow * _SPARE_PERIOD / 60))
            restate = f"fieldkit site set {quoted(kit.site.name)} --period"
            what += f"; most so far were {format_duration(interval_s)} apart, "
            if slow < _OVERRUN and not kit.typed:
                what += f"and such rounds would count in a period of {longer}"
                command = f"{restate} {longer}"
            else:
                what += f"and if they can come no faster, state a longer period with `{restate}`"
        if kit.typed:
            source = _scan_source(kit, _attested_hz(kit))
            command = kit.add(Conductor(name, condition), source, "--time WHEN")
        missing.append(Step(what, command))
    return missing


def _attested_hz(kit: Equipment) -> tuple[Range, ...]:
    return next((context.scanned_hz for context in kit.contexts if context.scanned_hz), ())


def _final_step(final: OwedFinal) -> str:
    detector = final.emission.limit_detector
    named = "average final" if detector is Detector.AVERAGE else "final"
    if final.scans_owed:
        scans = wording.counted(final.scans_owed, "more scan")
        return f"{wording.with_article(named)}, or {scans} without the peak,"
    if final.missed:
        return f"a {thresholds.LONG_DWELL_S:g} s {named} (the last one missed the peak)"
    return wording.with_article(f"{wording.DETECTORS[detector]} final")


def _typed_finals(rows: Sequence[Emission], *, own_peak: bool = True) -> list[str]:
    detector = rows[0].limit_detector
    options = [f"--detector {detector}", f"--unit {rows[0].channel.unit}"]
    for row in rows[:_READINGS_SHOWN]:
        frequency = frequency_argument(row.frequency_hz)
        options.append(f"--reading {frequency}={detector.upper()}")
        options.append(f"--peak {frequency}=PEAK" if own_peak else "")
    return options


def _scan_source(kit: Equipment, ranges_hz: Sequence[Range]) -> str:
    """A file, or attested readings. Either has a blank, so that pasting it attests nothing."""
    channel = kit.channel
    if channel is None:
        return "FILE --detector DETECTOR --rbw RBW"
    if channel.spacing is not Spacing.SPOTS or not ranges_hz:
        rbw = f" --rbw {frequency_argument(channel.rbw_hz)}" if channel.rbw_hz else ""
        swept = " --swept" if channel.spacing is Spacing.SWEPT else ""
        return f"FILE --detector {channel.detector or 'DETECTOR'}{rbw}{swept}"
    scanned = frequency_argument(ranges_hz[0][0], ranges_hz[-1][1])
    return f"--scanned {scanned} --detector qp --unit {channel.unit} --reading FREQ=LEVEL"


def _beyond_chain(kit: Equipment, ranges_hz: Sequence[Range]) -> str:
    """Say so when measuring again in the same way could not fill the gap."""
    span_hz = kit.calibrated_hz(ranges_hz)
    return f"; the chain is calibrated only from {wording.ranges([span_hz])}" if span_hz else ""


def _conductors(names: Sequence[str]) -> str:
    return f"--conductor {quoted(','.join(names))}"


def _place(setup: Setup) -> str:
    return f"{setup} at {setup.height} m" if isinstance(setup, Antenna) else str(setup)
