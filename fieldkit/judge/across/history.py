"""How each conducted emission varied from round to round (4.4.3.1)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from fieldkit.judge.results import Emission
from fieldkit.judge.spectra.levels import offset_db
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch, Evidence, is_sweep
from fieldkit.model.measurement import Conductor, Context
from probes.trace import Channel, Detector, Floats

RISE_DB = 1.0  # a held maximum that gains no more than this is steady
_ONE_EMISSION = 1.5  # bandwidths; a nearer row is a reading on the skirt of the same emission
_FINAL_SHARE = 0.95  # of the rounds must have a final, or the peak tells the story better


@dataclass(frozen=True, eq=False)
class History:
    """One emission on one conductor, by one detector: its highest level in each round."""

    emission: Emission
    conductor: str
    detector: Detector | None
    times_s: Floats  # POSIX seconds, ascending
    levels_db: Floats
    conditions: tuple[str | None, ...]

    @property
    def minimum_db(self) -> float:
        return float(self.levels_db.min())

    @property
    def median_db(self) -> float:
        return float(np.median(self.levels_db))

    @property
    def maximum_db(self) -> float:
        return float(self.levels_db.max())

    @property
    def spread_db(self) -> float:
        return self.maximum_db - self.minimum_db

    @property
    def worst_time(self) -> datetime:
        return datetime.fromtimestamp(self.times_s[self.levels_db.argmax()], UTC)

    @property
    def worst_condition(self) -> str | None:
        return self.conditions[int(self.levels_db.argmax())]

    @property
    def last_rise_time(self) -> datetime:
        """When the held maximum last rose by more than 1 dB; the first round if it never did.

        Each rise is counted from the one before, so a slow creep adds up.
        """
        held_db = np.maximum.accumulate(self.levels_db)
        last = 0
        while held_db[-1] > held_db[last] + RISE_DB:
            last = int(np.searchsorted(held_db, held_db[last] + RISE_DB, side="right"))
        return datetime.fromtimestamp(self.times_s[last], UTC)


@dataclass(frozen=True, eq=False)
class _Piece:
    """What one batch read of one emission."""

    times_s: Floats
    levels_db: Floats
    condition: str | None


def histories(evidence: Evidence, emissions: Iterable[Emission]) -> list[History]:
    """A history for each conducted emission, in the order given, from one pass over the sweeps.

    Rows that differ only in their operating condition share one history.
    """
    line = evidence.limits.conducted
    followed = _distinct(emissions, line)
    pieces: list[dict[Detector | None, list[_Piece]]] = [defaultdict(list) for _ in followed]

    def wanted(context: Context, channels: tuple[Channel, ...]) -> bool:
        return isinstance(context.setup, Conductor) and not context.ambient

    for batch in evidence.batches(wanted) if followed else ():
        for index, detector, piece in _read(batch, followed, line):
            pieces[index][detector].append(piece)
    return [
        _history(emission, found) for emission, found in zip(followed, pieces, strict=True) if found
    ]


def _conductor(context: Context) -> str:
    return context.setup.name if isinstance(context.setup, Conductor) else ""


def _distinct(emissions: Iterable[Emission], line: LimitLine) -> list[Emission]:
    kept: list[Emission] = []
    for emission in emissions:
        name = _conductor(emission.context)
        if name and not any(
            (_conductor(other.context), other.limit_detector) == (name, emission.limit_detector)
            and abs(other.frequency_hz - emission.frequency_hz) <= _ONE_EMISSION * line.bandwidth_hz
            for other in kept
        ):
            kept.append(emission)
    return kept


def _read(
    batch: Batch, followed: list[Emission], line: LimitLine
) -> Iterator[tuple[int, Detector | None, _Piece]]:
    frequencies_hz, sweep = batch.frequencies_hz, is_sweep(batch.channels)
    step_hz = np.ptp(frequencies_hz) / max(len(frequencies_hz) - 1, 1) if sweep else 0.0
    reach_hz = max(line.bandwidth_hz, step_hz)
    times_s = np.where(np.isnan(batch.round_times_s), batch.times_s, batch.round_times_s)
    offsets_db = [offset_db(batch.context, each, line, frequencies_hz) for each in batch.channels]
    for index, emission in enumerate(followed):
        if _conductor(emission.context) != _conductor(batch.context):
            continue
        near = np.flatnonzero(np.abs(frequencies_hz - emission.frequency_hz) <= reach_hz)
        if emission.counts:  # an ISM neighbour is not this emission
            near = near[~line.exempt(frequencies_hz[near])]
        for row, channel in enumerate(batch.channels if near.size else ()):
            if sweep:
                levels_db = batch.levels_db[:, row, near] + offsets_db[row][near]
                levels_db, read_s = np.fmax.reduce(levels_db, axis=1), times_s
            else:
                levels_db = batch.levels_db[near, row] + offsets_db[row][near]
                read_s = times_s[near]
            known = ~np.isnan(levels_db)
            if known.any():
                piece = _Piece(read_s[known], levels_db[known], batch.context.setup.condition)
                yield index, channel.detector, piece


def _history(emission: Emission, found: dict[Detector | None, list[_Piece]]) -> History:
    """The limit's detector where nearly every round has it, else the one that saw most rounds."""
    weights = {emission.limit_detector: 1 / _FINAL_SHARE, Detector.PEAK: 1.0}
    candidates = [_by_round(emission, detector, pieces) for detector, pieces in found.items()]
    return max(
        candidates,
        key=lambda history: (
            len(history.times_s) * weights.get(history.detector or Detector.OTHER, 0.5)
        ),
    )


def _by_round(emission: Emission, detector: Detector | None, pieces: list[_Piece]) -> History:
    times_s = np.concatenate([piece.times_s for piece in pieces])
    levels_db = np.concatenate([piece.levels_db for piece in pieces])
    sources = np.repeat(np.arange(len(pieces)), [len(piece.times_s) for piece in pieces])
    order = np.lexsort((-levels_db, times_s))
    highest = order[np.unique(times_s[order], return_index=True)[1]]
    conditions = tuple(pieces[source].condition for source in sources[highest])
    name = _conductor(emission.context)
    return History(emission, name, detector, times_s[highest], levels_db[highest], conditions)
