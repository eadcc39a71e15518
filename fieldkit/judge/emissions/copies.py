"""The same readings count once (rule 12)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldkit.judge.spectra.levels import offset_db
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch, Evidence, Selector, is_sweep


def without_copies(evidence: Evidence, line: LimitLine) -> Evidence:
    """A copy covers and settles nothing. Its excesses stand, since the original may be the slip."""
    ids = {copy.id for copy in evidence.copies}
    if not ids:
        return evidence
    # Readings that are also said to be the lamps' cannot explain themselves away.
    disputed = {copy.original_id for copy in evidence.copies if not copy.same_lamps}

    def batches(wanted: Selector) -> Iterator[Batch]:
        for batch in evidence.batches(wanted):
            unfit = ids | disputed if batch.context.ambient else ids
            copied = np.array([id_ in unfit for id_ in batch.ids])
            if not copied.all():
                yield batch.only(~copied) if copied.any() else batch
            if copied.any() and not (batch.context.ambient or batch.context.close_in):
                yield from excesses(batch.only(copied), line)

    return replace(evidence, batches=batches)


def excesses(batch: Batch, line: LimitLine) -> Iterator[Batch]:
    at_hz = batch.frequencies_hz
    offsets_db = np.array([offset_db(batch.context, one, line, at_hz) for one in batch.channels])
    most_db = line.at(at_hz) - offsets_db
    over = batch.levels_db > (most_db if is_sweep(batch.channels) else most_db.T)
    if over.any():
        unattested = replace(batch.context, scanned_hz=())
        kept = replace(batch, context=unattested, levels_db=np.where(over, batch.levels_db, np.nan))
        yield kept.only(np.asarray(over.reshape(len(over), -1).any(axis=1)))
