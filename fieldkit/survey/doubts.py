"""What may be wrong in the record, and stays in view until the operator settles it."""

from collections import Counter
from collections.abc import Iterator, Sequence

from calibration.drift import jump_between
from fieldkit.limits import Limits
from fieldkit.model.mending import Dispute, Doubt, LampsAmended, Recalibration, SharedCorrection
from fieldkit.survey.attested import shallow_scans
from fieldkit.survey.batches import Selection
from fieldkit.survey.ledger import short_id
from fieldkit.survey.measurements import Reader
from fieldkit.survey.mends import edits_of
from fieldkit.survey.sites import read_sites
from fieldkit.survey.wording import FIELD_NAMES


def find_doubts(
    reader: Reader, selections: Sequence[Selection], other_limits: Limits | None = None
) -> tuple[Doubt, ...]:
    """Those that bear on these sites' measurements."""
    used = _uses(selections)
    found = [
        *_recalibrations(reader, used),
        *_about_corrections(reader, used),
        *_about_amendments(selections),
        *_about_lamps(reader, selections),
        *(
            scan
            for selection in selections
            for scan in shallow_scans(reader, selection, other_limits)
        ),
    ]
    return tuple(dict.fromkeys(found))


def _uses(selections: Sequence[Selection]) -> Counter[str]:
    """How many standing measurements rest on each calibration, by its id."""
    uses: Counter[str] = Counter()
    for selection in selections:
        for layout, numbers in selection.numbers.items():
            for part in layout.context.chain.transducers:
                uses[part.id] += len(numbers)
    return uses


def _recalibrations(reader: Reader, used: Counter[str]) -> Iterator[Recalibration]:
    catalogue, everywhere = reader.catalogue, None
    for earlier_digest, current_digest in catalogue.successions():
        earlier, current = catalogue.load(earlier_digest), catalogue.load(current_digest)
        if not (used[earlier.id] or used[current.id]):
            continue
        if not (jump := jump_between(earlier, current)):
            continue
        if everywhere is None:
            everywhere = _uses([Selection(reader, site.id) for site in read_sites(reader.ledger)])
        reasons = (
            entry.body["reason"]
            for entry in reversed(catalogue.corrections.standing)
            for edit in edits_of(entry)
            if earlier_digest in edit.of and "kept_beside" in edit.after
            if not jump_between(catalogue.load(edit.after["kept_beside"]), current)
        )
        if count := everywhere[earlier.id]:
            reason = next(reasons, None)
            yield Recalibration(current.name, earlier.id, current.id, *jump, count, reason)


def _about_corrections(reader: Reader, used: Counter[str]) -> Iterator[Doubt]:
    catalogue = reader.catalogue
    for digest, mended in catalogue.corrections.targets.items():
        if not used[short_id(digest)]:
            continue
        name = catalogue.load(digest).name
        for key, holding, overruled in mended.disputes():
            if key in FIELD_NAMES:
                yield Dispute(f"{FIELD_NAMES[key]} of {name}", holding, overruled)
        known = {
            id_
            for entry in catalogue.corrections.standing
            for edit in edits_of(entry)
            if digest in edit.of and "table" in edit.before
            for id_ in entry.body["known"]
        }
        if "table" in mended.claims and not known.issuperset(catalogue.records_of(digest)):
            yield SharedCorrection(name, short_id(digest), mended.claims["table"][-1][0])


def _about_amendments(selections: Sequence[Selection]) -> Iterator[Dispute]:
    for selection in selections:
        for mended in selection.mended:
            for key, holding, overruled in mended.disputes():
                yield Dispute(f"{FIELD_NAMES[key]} of a measurement", holding, overruled)


def _about_lamps(reader: Reader, selections: Sequence[Selection]) -> Iterator[LampsAmended]:
    """No reading shows this amendment: one that failed would just be gone from the list."""
    counts: Counter[tuple[str, bool]] = Counter()
    for selection in selections:
        for mended, ids in selection.mended.items():
            if claims := mended.claims.get("ambient"):
                counts[claims[-1]] += len(ids)
    reasons = {entry.id: entry.body["reason"] for entry in reader.amendments.mends.standing}
    for (id_, off), count in sorted(counts.items()):
        yield LampsAmended(id_, off, count, reasons[id_])
