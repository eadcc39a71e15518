"""The sites side by side, and what they allow the user to claim."""

import shutil
import sys
import textwrap
from collections.abc import Sequence

from fieldkit.advice.claims import claim, why
from fieldkit.advice.notes import masked
from fieldkit.advice.wording import counted
from fieldkit.judge import Assessment, Emission, Match, Standing, State, Summary, thresholds
from fieldkit.screens.output import say
from fieldkit.screens.table import print_table, width
from probes.trace import Detector
from probes.units import format_frequency

MATCHES_SHOWN = 6
# Of 80 columns: for all the names side by side, and for one beside its verdict.
_ROOM_FOR_NAMES, _ROOM_FOR_NAME = 60, 30


def print_summary(summary: Summary, *, every_emission: bool = False) -> None:
    _say_wrapped(headline(summary))
    names = _column_names(summary.sites)
    if summary.sites:
        say()
        _print_sites(summary.sites, names)
    for title, matches in (("Conducted", summary.conducted), ("Radiated", summary.radiated)):
        if matches:
            say()
            _print_matches(title, names, matches, None if every_emission else MATCHES_SHOWN)
    if summary.sites:
        say()
        _say_wrapped(_key(summary))
    say()
    _say_wrapped(claim(summary))


def headline(summary: Summary) -> str:
    tally = f"{summary.counted_sites} counted of {counted(len(summary.sites), 'site')}"
    reach = "representative" if summary.representative else f"{thresholds.SITES_NEEDED} needed"
    basis = f"{tally}, {reach}"
    if any(one.stands_for_model for one in summary.sites):
        basis = "one laboratory test is complete"
    elif summary.laboratories and not summary.representative:
        basis = "the laboratory test is not complete"
    return f"Summary: {_verdict(summary)}, {summary.grade} grade; {basis}"


def _verdict(judged: Summary | Assessment) -> str:
    ranges = f" ({counted(judged.masked_ranges, 'masked range')})" if judged.masked_ranges else ""
    return judged.verdict.upper() + ranges


def _column_names(sites: Sequence[Standing]) -> list[str]:
    """Numbers, where the names would not fit side by side."""
    names = [standing.assessment.site.name for standing in sites]
    if sum(width(name) + 2 for name in names) <= _ROOM_FOR_NAMES:
        return names
    return [f"#{number}" for number in range(1, len(names) + 1)]


def _print_sites(sites: Sequence[Standing], columns: Sequence[str]) -> None:
    assessments = [standing.assessment for standing in sites]
    names = [
        column if column == one.site.name else f"{column} {one.site.name}"
        for column, one in zip(columns, assessments, strict=True)
    ]
    labels = names if max(map(width, names)) <= _ROOM_FOR_NAME else columns
    rows = [
        (
            label,
            _verdict(one),
            one.grade,
            _margin(one.conducted.worst),
            _margin(one.radiated.worst),
        )
        for label, one in zip(labels, assessments, strict=True)
    ]
    print_table(("Site", "Verdict", "Grade", ">Conducted", ">Radiated"), rows)
    say()
    for name, standing in zip(names, sites, strict=True):
        verb = "counts" if standing.counted else "does not count"
        verb = "stands for the model" if standing.stands_for_model else verb
        _say_wrapped(f"{name} {verb}: {why(standing)}", hanging="  ")
        if words := masked(standing.assessment):
            _say_wrapped(f"  With {words}", hanging="  ")


def _print_matches(
    title: str, names: Sequence[str], matches: Sequence[Match], most: int | None
) -> None:
    rows = [
        (
            format_frequency(round(match.frequency_hz, -2)),
            *map(_margin, match.emissions),
            None if match.spread_db is None else f"{match.spread_db:.2f}",
        )
        for match in matches[:most]
    ]
    print_table((f">{title}", *(f">{name}" for name in names), ">Spread"), rows)
    if len(matches) > len(rows):
        say(f"  and {len(matches) - len(rows)} more with --all")


def _margin(emission: Emission | None) -> str | None:
    if emission is None or emission.margin_db is None:
        return None
    flags = "f " * (emission.state is State.NEEDS_FINAL) + "m " * emission.marginal
    flags += "avg " * (emission.limit_detector is Detector.AVERAGE)
    return f"{flags}{emission.margin_db:.2f}"


def _key(summary: Summary) -> str:
    assessments = [standing.assessment for standing in summary.sites]
    rows = [row for one in assessments for row in one.conducted.emissions + one.radiated.emissions]
    limits = assessments[0].limits
    key = f"Worst margins in dB to {limits.title}, class {limits.device_class}; negative is over."
    if any(row.state is State.NEEDS_FINAL for row in rows):
        key += " f: needs a final."
    if limits.conducted.average:
        key += " avg: to the average limit."
    if any(row.marginal for row in rows):
        key += " m: marginal, closer to the limit than its uncertainty."
    return key


def _say_wrapped(text: str, hanging: str = "") -> None:
    """Piped output stays one line."""
    if sys.stdout.isatty():
        columns = shutil.get_terminal_size().columns
        text = textwrap.fill(text, columns, subsequent_indent=hanging, break_on_hyphens=False)
    say(text)
