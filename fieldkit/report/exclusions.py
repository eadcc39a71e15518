"""All that was taken out, set aside or done otherwise than planned at a site."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from fieldkit.judge.results import State
from fieldkit.judge.wording import listed
from fieldkit.report.dossier import SiteFile
from fieldkit.report.wording import decibels, megahertz, moment
from probes.units import format_duration, format_frequency_range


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
    for accepted in assessment.accepted:
        acceptance = accepted.acceptance
        span = format_frequency_range(acceptance.low_hz, acceptance.high_hz)
        bases = " and ".join(accepted.bases) or "sets nothing aside"
        yield Entry("accepted ambient", f"{span}: {bases}", acceptance.reason)
    for emission in (*assessment.conducted.emissions, *assessment.radiated.emissions):
        if emission.state is State.TRANSIENT:
            what = (
                f"{megahertz(emission.frequency_hz)} MHz on {emission.setup}: a peak of "
                f"{decibels(emission.level_db)} against a limit of {decibels(emission.limit_db)}"
            )
            yield Entry("transient", what, time=emission.time)
    for range_hz, setups in sorted(file.attested.items()):
        span, where = format_frequency_range(*range_hz), listed(setups, most=len(setups))
        yield Entry("attested scan", f"{span} is covered on the operator's word, on {where}")
    for event in file.events:
        lasted = f" ({format_duration(event.duration_s)})" if event.duration_s else ""
        yield Entry(event.kind, event.text + lasted, time=event.time)
    for note in assessment.notes:
        yield Entry("note", note)
