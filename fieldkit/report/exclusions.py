"""All that was taken out, set aside or done otherwise than planned at a site."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

from fieldkit.advice.notes import notes
from fieldkit.advice.wording import listed
from fieldkit.judge import AcceptedRange, State
from fieldkit.report.dossier import SiteFile
from fieldkit.report.wording import decibels, limit_mark, megahertz, moment
from probes.units import format_duration, format_frequency_range

_MOST_ALIKE = 4  # a void run or a bad night would otherwise fill pages


@dataclass(frozen=True)
class Entry:
    kind: str
    what: str
    reason: str | None = None  # in the operator's words
    time: datetime | None = None


def exclusions(file: SiteFile) -> Iterator[Entry]:
    assessment = file.assessment
    for void in file.voids:
        record = void.record
        what = f"{record.kind} {record.id} of {moment(record.time)}: {record.description}"
        yield Entry("void", what, void.reason, void.time)
    for skip in assessment.skips:
        yield Entry("skipped radial", f"{skip.bearing_deg:g}°", skip.reason)
    reasons: dict[str, list[AcceptedRange]] = {}
    for accepted in assessment.accepted:
        reasons.setdefault(accepted.acceptance.reason, []).append(accepted)
    for reason, alike in reasons.items():
        span = format_frequency_range(alike[0].acceptance.low_hz, alike[0].acceptance.high_hz)
        what = f"{span}: {' and '.join(alike[0].bases) or 'sets nothing aside'}"
        if len(alike) > 1:
            what = f"{len(alike)} ranges, in the table of transmitters"
        yield Entry("accepted ambient", what, reason)
    for emission in (*assessment.conducted.emissions, *assessment.radiated.emissions):
        if emission.state is State.TRANSIENT:
            what = (
                f"{megahertz(emission.frequency_hz)} MHz on {emission.setup}: a peak of "
                f"{decibels(emission.level_db)} against a limit of {decibels(emission.limit_db)}"
                + limit_mark(emission)
            )
            yield Entry("transient", what, time=emission.time)
    for range_hz, setups in sorted(file.attested.items()):
        span, where = format_frequency_range(*range_hz), listed(setups, most=len(setups))
        yield Entry("attested scan", f"{span} is covered on the operator's word, on {where}")
    for event in file.events:
        lasted = f" ({format_duration(event.duration_s)})" if event.duration_s else ""
        yield Entry(event.kind, event.text + lasted, time=event.time)
    for note in notes(assessment):
        yield Entry("note", note)


def condensed(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Many of one kind and reason become one entry. Notes and reasons are never left out."""
    groups: dict[tuple[str, str | None], list[Entry]] = {}
    for entry in entries:
        groups.setdefault((entry.kind, entry.reason), []).append(entry)
    for (kind, reason), alike in groups.items():
        first, last = alike[0], alike[-1]
        if len(alike) <= _MOST_ALIKE or first.time is None:
            yield from alike
        else:
            what = (
                f"{len(alike)} entries, which the appendix and the exports list. "
                f"The first: {first.what}. The last: {last.what}"
            )
            yield Entry(kind, what, reason, first.time)
