"""Joining surveys. The result is the union of their records, so no order or repeat changes it."""

from collections.abc import Sequence
from contextlib import ExitStack
from itertools import combinations

from fieldkit.errors import StorageError
from fieldkit.survey.batches import Selection
from fieldkit.survey.ledger import Ledger
from fieldkit.survey.measurements import Reader
from fieldkit.survey.sites import read_sites
from fieldkit.survey.stations import write_moved_stations
from fieldkit.survey.subject import Subject
from fieldkit.survey.verification import verify
from probes.errors import InputError


def merge(target: Ledger, sources: Sequence[Ledger], *, target_is_new: bool = False) -> list[int]:
    """Copy what the target lacks, all or nothing, and count the new records of each source."""
    with ExitStack() as stack:
        for source in sources:
            stack.enter_context(source.file.snapshot())
        surveys = list(sources) if target_is_new else [target, *sources]
        for survey in surveys:
            _require_intact(survey)
        _require_alike(surveys)
        with target.file.atomic():
            added = [_copy(source, target) for source in sources]
            write_moved_stations(target)
        return added


def _require_intact(ledger: Ledger) -> None:
    if problems := verify(ledger).problems:
        raise StorageError(
            f"{ledger.file.path} does not verify: {problems[0].what}; go back to a copy of it"
        )


def _require_alike(surveys: Sequence[Ledger]) -> None:
    """A copy from before `survey set` is mended by the merge itself, so it is alike."""
    facts = [
        (survey.file.path, subject, nature)
        for survey, nature in zip(surveys, map(_nature, surveys), strict=True)
        for subject in Subject.each(survey, surveys)
    ]
    for (path, subject, nature), (other_path, other, other_nature) in combinations(facts, 2):
        why = subject.difference(other)
        if not why and nature and other_nature and nature != other_nature:
            why = f"the first is {nature} and the second {other_nature}"
        if why:
            raise InputError(f"{path} and {other_path} do not combine: {why}; leave one out")


def _nature(ledger: Ledger) -> str | None:
    """Simulated or real. A survey with no measurement is neither, and joins both."""
    reader = Reader(ledger)
    instruments = [
        layout.context.instrument
        for site in read_sites(ledger)
        for layout in Selection(reader, site.id).numbers
    ]
    if not instruments:
        return None
    return "simulated" if any(known and known.simulated for known in instruments) else "real"


def _copy(source: Ledger, target: Ledger) -> int:
    for (digest,) in source.file.rows("SELECT digest FROM parts"):
        target.put_part(source.part(digest))
    added = 0
    for row in source.all_rows():
        held = target.file.value("SELECT hash FROM records WHERE id = ?", [row.id])
        if held == row.hash:
            continue
        length = target.file.value("SELECT records FROM runs WHERE id = ?", [row.run]) or 0
        if held or row.position != length + 1:
            raise StorageError(
                f"record {row.id} of {source.file.path} contradicts one already merged, so one "
                "of the files was rewritten; go back to a copy of it"
            )
        target.insert(row)
        added += 1
    return added
