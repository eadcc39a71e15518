"""Each missing piece in words, with the command that supplies it. Like pieces are grouped."""

import math
from collections.abc import Sequence

from fieldkit.judge import wording
from fieldkit.judge.commands import Habit
from fieldkit.judge.conducted import MainsCoverage
from fieldkit.judge.coverage import longest_interval_s
from fieldkit.judge.finals import LONG_DWELL_S
from fieldkit.judge.radiated import WIDEST_GAP_DEG, BoundaryCoverage
from fieldkit.judge.results import Emission, Missing, OwedFinal, OwedSearch, Range
from fieldkit.model.measurement import FULL_SEARCH, Antenna, Conductor, Setup
from fieldkit.shell import quoted
from probes.trace import Spacing
from probes.units import format_duration, frequency_argument

_READINGS_SHOWN = 4


def missing_on_mains(habit: Habit, coverage: MainsCoverage) -> list[Missing]:
    groups: dict[tuple[tuple[Range, ...], str | None, str | None], list[Conductor]] = {}
    for gap in coverage.uncovered:
        if isinstance(gap.setup, Conductor):
            alone = gap.setup.name if habit.typed else None  # `mains add` takes one conductor
            groups.setdefault((gap.ranges_hz, gap.setup.condition, alone), []).append(gap.setup)
    missing = []
    for (ranges_hz, condition, _), setups in groups.items():
        what = f"{wording.ranges(ranges_hz)} on {wording.listed([*map(str, setups)])}"
        conductors = _conductors([setup.name for setup in setups])
        length = "" if habit.site.period_s else "--rounds 3"
        command = habit.reaching(ranges_hz).measure(conductors, length, condition=condition)
        if habit.typed:
            command = habit.reaching(ranges_hz).add(setups[0], _scan_source(habit, ranges_hz))
        missing.append(Missing(what + _beyond_chain(habit, ranges_hz), command))
    return missing + _missing_time(habit, coverage)


def missing_on_boundary(habit: Habit, coverage: BoundaryCoverage) -> list[Missing]:
    places: dict[tuple[tuple[Range, ...], float], list[Antenna]] = {}
    for gap in coverage.uncovered:
        if isinstance(gap.setup, Antenna):
            places.setdefault((gap.ranges_hz, gap.setup.bearing_deg), []).append(gap.setup)
    groups: dict[tuple[tuple[Range, ...], str], list[Antenna]] = {}
    for (ranges_hz, _), setups in places.items():
        polarizations = " and ".join(setup.polarization for setup in setups)
        groups.setdefault((ranges_hz, polarizations), []).append(setups[0])
    missing = []
    for (ranges_hz, polarizations), setups in groups.items():
        where = f"at {wording.bearings(setup.bearing_deg for setup in setups)}"
        if len(setups) == habit.site.radials:
            where = f"on all {len(setups)} radials"
        command = habit.reaching(ranges_hz).measure(condition=setups[0].condition)
        if habit.typed:
            command = habit.reaching(ranges_hz).add(setups[0], _scan_source(habit, ranges_hz))
        what = f"{wording.ranges(ranges_hz)}, {polarizations}, {where}"
        missing.append(Missing(what + _beyond_chain(habit, ranges_hz), command))
    if coverage.gap_deg > WIDEST_GAP_DEG:
        what = (
            f"the skipped radials leave a gap of {coverage.gap_deg:g}°; measure in H and V on "
            f"enough of {wording.bearings(coverage.skipped_deg)} to leave none over "
            f"{WIDEST_GAP_DEG:g}°"
        )
        middle_deg = coverage.skipped_deg[len(coverage.skipped_deg) // 2]
        missing.append(Missing(what, habit.add(Antenna(middle_deg, 30, "H", FULL_SEARCH), "FILE")))
    return missing


def missing_finals(habit: Habit, owed: Sequence[OwedFinal]) -> list[Missing]:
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
            other = not first.context.cispr
            what += ", with a receiver that has a quasi-peak detector" if other else ""
            command = habit.measure(*options, condition=setup.condition, other_receiver=other)
        else:
            what += ", tuned for the maximum"
            dwell = f"--dwell {LONG_DWELL_S:g}s" if finals[0].missed else ""
            command = habit.add(setup, *_typed_finals(rows), dwell, like=first.context)
        missing.append(Missing(what, command))
    return missing


def missing_searches(habit: Habit, owed: Sequence[OwedSearch]) -> list[Missing]:
    groups: dict[object, list[OwedSearch]] = {}
    for search in owed:
        groups.setdefault(search.setup if habit.typed else search.setup.condition, []).append(
            search
        )
    missing = []
    for searches in groups.values():
        setup, rows = searches[0].setup, [row for one in searches for row in one.emissions]
        places = wording.listed([str(one.setup) for one in searches])
        at = wording.frequencies(row.frequency_hz for row in rows)
        what = f"a height search from 1 to 4 m on {places}, at {at}"
        command = habit.measure(condition=setup.condition)
        if habit.typed:
            command = habit.add(setup, *_typed_finals(rows, own_peak=False), like=rows[0].context)
        missing.append(Missing(what, command))
    return missing


def _missing_time(habit: Habit, coverage: MainsCoverage) -> list[Missing]:
    period_s = habit.site.period_s
    if not period_s:
        return []
    untouched = {gap.setup.name for gap in coverage.uncovered if isinstance(gap.setup, Conductor)}
    condition = next(iter(habit.site.conditions), None)
    missing = []
    for name, short_s in coverage.short_s.items():
        if name in untouched and not coverage.logged_s[name] and not habit.typed:
            continue  # the log that covers it runs for the period
        rest = format_duration(math.ceil(short_s))
        what = (
            f"{rest} more of the {format_duration(period_s)} period on {name}, in rounds at most "
            f"{format_duration(longest_interval_s(period_s))} apart"
        )
        if (interval_s := coverage.interval_s.get(name, 0.0)) > longest_interval_s(period_s) + 1e-3:
            what += (
                f"; most so far were {format_duration(interval_s)} apart, and if they can come no "
                f"faster, state a longer period with `fieldkit site set {quoted(habit.site.name)} "
                "--period`"
            )
        command = habit.measure(_conductors([name]), f"--for {rest}", condition=condition)
        if habit.typed:
            source = _scan_source(habit, _attested_hz(habit))
            command = habit.add(Conductor(name, condition), source, "--time WHEN")
        missing.append(Missing(what, command))
    return missing


def _attested_hz(habit: Habit) -> tuple[Range, ...]:
    return next((context.scanned_hz for context in habit.contexts if context.scanned_hz), ())


def _final_step(final: OwedFinal) -> str:
    if final.scans_owed:
        return f"a final, or {wording.counted(final.scans_owed, 'more scan')} without the peak,"
    if final.missed:
        return f"a {LONG_DWELL_S:g} s final (the last one missed the peak)"
    return "a quasi-peak final"


def _typed_finals(rows: Sequence[Emission], *, own_peak: bool = True) -> list[str]:
    options = ["--detector qp", f"--unit {rows[0].channel.unit}"]
    for row in rows[:_READINGS_SHOWN]:
        frequency = frequency_argument(row.frequency_hz)
        options += [f"--reading {frequency}=QP", f"--peak {frequency}=PEAK" if own_peak else ""]
    return options


def _scan_source(habit: Habit, ranges_hz: Sequence[Range]) -> str:
    """A file, or attested readings. Either has a blank, so that pasting it attests nothing."""
    channel = habit.channel
    if channel is None:
        return "FILE --detector DETECTOR --rbw RBW"
    if channel.spacing is not Spacing.SPOTS or not ranges_hz:
        rbw = f" --rbw {frequency_argument(channel.rbw_hz)}" if channel.rbw_hz else ""
        swept = " --swept" if channel.spacing is Spacing.SWEPT else ""
        return f"FILE --detector {channel.detector or 'DETECTOR'}{rbw}{swept}"
    scanned = frequency_argument(ranges_hz[0][0], ranges_hz[-1][1])
    return f"--scanned {scanned} --detector qp --unit {channel.unit} --reading FREQ=LEVEL"


def _beyond_chain(habit: Habit, ranges_hz: Sequence[Range]) -> str:
    """Say so when measuring again in the same way could not fill the gap."""
    span_hz = habit.calibrated_hz(ranges_hz)
    return f"; the chain is calibrated only from {wording.ranges([span_hz])}" if span_hz else ""


def _conductors(names: Sequence[str]) -> str:
    return f"--conductor {quoted(','.join(names))}"


def _place(setup: Setup) -> str:
    return f"{setup} at {setup.height} m" if isinstance(setup, Antenna) else str(setup)
