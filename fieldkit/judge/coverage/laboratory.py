"""What a laboratory test owes besides its readings, and which of those count (rules 29 to 31)."""

from collections.abc import Iterator
from dataclasses import replace

from fieldkit.judge.emissions.copies import excesses
from fieldkit.judge.results import Part, Verdict
from fieldkit.judge.setups import fits_site
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch, Evidence, Selector
from fieldkit.model.laboratory import checklist
from fieldkit.model.measurement import Context
from fieldkit.model.site import LISN_STATEMENT


def without_probes(evidence: Evidence, line: LimitLine) -> Evidence:
    """A probe's readings cover, settle and mask nothing. Its excesses stand (4.1.2)."""
    if not evidence.site.is_laboratory or line.distance_m is not None:
        return evidence

    def batches(wanted: Selector) -> Iterator[Batch]:
        for batch in evidence.batches(wanted):
            if fits_site(evidence.site, batch.context):
                yield batch
            elif not batch.context.ambient:
                yield from excesses(batch, line)

    return replace(evidence, batches=batches)


def misfits(evidence: Evidence) -> tuple[Context, ...]:
    """The set-ups that were read through a probe, or from another distance. No level is loaded."""
    found: dict[Context, None] = {}

    def note(context: Context, _channels: object) -> bool:
        if not fits_site(evidence.site, context):
            found[context] = None
        return False

    if evidence.site.is_laboratory:
        list(evidence.batches(note))
    return tuple(found)


def with_set_up(evidence: Evidence, part: Part, *, radiated: bool) -> Part:
    """The part, owing each item that is not confirmed, and a LISN that no chain shows."""
    site = evidence.site
    if not site.is_laboratory:
        return part
    items = checklist(site, evidence.limits)
    unseen = not radiated and any(one.context.corrected for one in part.taken)
    owed = replace(
        part.owed,
        items=tuple(one for one in items if one.radiated == radiated and not one.confirmed),
        lisn=unseen and not site.statements.get(LISN_STATEMENT, "").strip(),
    )
    verdict = Verdict.worst([part.verdict, Verdict.INCOMPLETE if owed else Verdict.PASS])
    return replace(part, owed=owed, verdict=verdict)
