"""A scan was attested against the limit of its day, which a mending may have brought nearer."""

import json
import math
from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from fieldkit.limits import Limits
from fieldkit.model.measurement import Antenna, Context
from fieldkit.model.mending import ShallowScan
from fieldkit.survey.batches import Selection
from fieldkit.survey.ledger import RecordKind, from_microseconds
from fieldkit.survey.measurements import Reader
from fieldkit.survey.subject import Subject
from probes.trace import Floats

_POINTS_A_RANGE = 200


def shallow_scans(
    reader: Reader, selection: Selection, other_limits: Limits | None
) -> Iterator[ShallowScan]:
    """Those whose peak lists stop short of today's limit (rule 17), one note for them all."""
    scans = {one: ns for one, ns in selection.numbers.items() if one.context.scanned_hz}
    ledger = reader.ledger
    changes = [*ledger.entries(RecordKind.SUBJECT), *reader.catalogue.corrections.entries]
    if not (scans and (changes or other_limits)) and not any(layout.stored_as for layout in scans):
        return
    from fieldkit.judge.thresholds import RECORDED_WITHIN_DB

    voids = ledger.entries(RecordKind.VOID, siteless=True)
    limits_now, nearer_db = other_limits or Subject.read(ledger).limits, {}
    eras: dict[int, tuple[Reader, Limits]] = {}

    def as_of(time: datetime) -> tuple[Reader, Limits]:
        era = sum(entry.time <= time for entry in (*changes, *voids))
        if era not in eras:
            then = ledger.as_of(time)
            eras[era] = Reader(then), Subject.read(then).limits
        return eras[era]

    for layout, numbers in scans.items():
        for id_, digest, stored_us in ledger.file.rows(
            "SELECT records.id, layout, stored_us FROM json_each(?) "
            "CROSS JOIN records ON n = value",
            [json.dumps(numbers)],
        ):
            reader_then, limits_then = as_of(from_microseconds(stored_us))
            context_then = reader_then.layout(digest).context
            at_hz = _sampled_hz(layout.context.scanned_hz, limits_then)
            now_db = _highest_reading_db(layout.context, limits_now, at_hz)
            then_db = _highest_reading_db(context_then, limits_then, at_hz)
            judged = np.isfinite(now_db) & ~np.isnan(then_db)
            most_db = float((then_db[judged] - now_db[judged]).max(initial=0).round(6))
            if most_db > RECORDED_WITHIN_DB:
                nearer_db[id_] = most_db
    if nearer_db:
        yield ShallowScan(tuple(sorted(nearer_db)), max(nearer_db.values()))


def _sampled_hz(ranges_hz: Sequence[tuple[float, float]], limits: Limits) -> Floats:
    """The middle of each exempt band too, since some are narrower than the steps."""
    middles_hz = [sum(band_hz) / 2 for band_hz in limits.conducted.exempt_hz]
    inside_hz = [hz for hz in middles_hz if any(low <= hz <= high for low, high in ranges_hz)]
    return np.concatenate(
        [*(np.geomspace(*ends, _POINTS_A_RANGE) for ends in ranges_hz), inside_hz]
    )


def _highest_reading_db(context: Context, limits: Limits, at_hz: Floats) -> Floats:
    """The reading that just meets every limit; infinite where none holds."""
    setup, correction_db = context.setup, context.chain.correction_db(at_hz)
    line = limits.radiated if isinstance(setup, Antenna) else limits.conducted
    limit_db = np.fmin.reduce([one.at(at_hz) for one in line.by_detector])
    limit_db = np.where(np.isnan(limit_db) | line.exempt(at_hz), np.inf, limit_db)
    if isinstance(setup, Antenna):
        limit_db -= 20 * math.log10(setup.distance_m / (line.distance_m or setup.distance_m))
    return np.asarray(limit_db - correction_db)
