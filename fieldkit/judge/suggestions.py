"""Steps that are not owed, but that the operator should know of before leaving the site."""

from collections.abc import Sequence

import numpy as np

from fieldkit.judge import wording
from fieldkit.judge.ambients import MASKED_WITHIN_DB, explained_db
from fieldkit.judge.axis import Axis
from fieldkit.judge.commands import Habit, command
from fieldkit.judge.findings import Findings
from fieldkit.judge.results import Emission, Missing, Range, State
from fieldkit.model.measurement import Conductor
from fieldkit.model.site import STATEMENTS, Site
from fieldkit.shell import quoted
from probes.units import frequency_argument

_SKIRT_BANDWIDTHS = 3
_ONE_RANGE = 1.1  # transmitters within this ratio of each other share a band


def ambient_suggestions(habit: Habit, findings: Findings) -> list[Missing]:
    """Excesses that also appear with the RFLD off."""
    if not findings.device_off:
        return []
    excesses = [row for row in findings.emissions if row.state in (State.FAIL, State.NEEDS_FINAL)]
    suggestions = [
        Missing(
            f"the excess within {wording.ranges([range_hz])} also appears with the RFLD off; if "
            "it is not the RFLD's, say what it is and how you know",
            command(
                "ambient accept",
                habit.site,
                f"--range {frequency_argument(*range_hz)}",
                "--reason TEXT",
            ),
        )
        for range_hz in ambient_ranges(findings.line.bandwidth_hz, excesses)
    ]
    unmatched = [row for row in excesses if _in_another_detector(findings, row)]
    if unmatched:
        row = unmatched[0]
        at = wording.frequencies(one.frequency_hz for one in unmatched)
        what = (
            f"the excess at {at} seems to be there with the RFLD off, but was not read in the "
            "same detector and bandwidth"
        )
        conductor = (
            [f"--conductor {quoted(row.setup.name)} --rounds 1"]
            if isinstance(row.setup, Conductor)
            else []
        )
        repeat = habit.measure(*conductor, "--ambient", condition=None)
        if habit.typed:
            reading = f"--reading {frequency_argument(row.frequency_hz)}=LEVEL"
            detector = f"--detector {row.channel.detector} --unit {row.channel.unit}"
            repeat = habit.add(row.setup, "--ambient", detector, reading, like=row.context)
        suggestions.append(Missing(what, repeat))
    return suggestions


def ambient_ranges(bandwidth_hz: float, excesses: Sequence[Emission]) -> list[Range]:
    """Ranges whose acceptance would set some of these aside."""
    ranges_hz: list[Range] = []
    for row in sorted(filter(_explained, excesses), key=lambda one: one.frequency_hz):
        skirt_hz = max(_SKIRT_BANDWIDTHS * bandwidth_hz, row.step_hz)
        low_hz, high_hz = (
            round(row.frequency_hz - skirt_hz, -3),
            round(row.frequency_hz + skirt_hz, -3),
        )
        if ranges_hz and low_hz < ranges_hz[-1][1] * _ONE_RANGE:
            low_hz = ranges_hz.pop()[0]
        ranges_hz.append((low_hz, high_hz))
    return ranges_hz


def site_suggestions(site: Site) -> list[Missing]:
    suggestions = []
    edit = f"fieldkit site set {quoted(site.name)}"
    if absent := absent_statements(site):
        what = f"for compliance grade, state the site's {wording.listed(absent)}"
        options = " ".join(f"--statement {name}=TEXT" for name in absent)
        suggestions.append(Missing(what, f"{edit} {options}"))
    if not site.representative:
        what = "to count among three sites (4.4.2), say why this one is representative"
        suggestions.append(Missing(what, f"{edit} --representative TEXT"))
    return suggestions


def absent_statements(site: Site) -> list[str]:
    return [name for name in STATEMENTS if not site.statements.get(name, "").strip()]


def _explained(row: Emission) -> bool:
    if row.level_db is None or row.limit_db is None or row.ambient_db is None:
        return False
    # Near the limit any trace of an ambient "explains" a level; it has to be most of it.
    if row.level_db <= row.limit_db and row.level_db - row.ambient_db >= MASKED_WITHIN_DB:
        return False
    return bool(row.level_db <= explained_db(np.array(row.limit_db), np.array(row.ambient_db)))


def _in_another_detector(findings: Findings, row: Emission) -> bool:
    if row.state is not State.FAIL or row.ambient_db is not None or row.level_db is None:
        return False
    axis = Axis(row.context, row.channel, findings.line, np.array([row.frequency_hz]))
    return bool(row.level_db - findings.ambients.in_any_detector_db(axis)[0] < MASKED_WITHIN_DB)
