"""Like measurements, folded together a batch at a time.

A procedure judges the same batches after every new reading, so what a short series came to is
kept for as long as its batches are. A long one streams through and nothing of it is kept.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from fieldkit.model.evidence import Batch, is_sweep
from probes.trace import Floats

Result_co = TypeVar("Result_co", covariant=True)
Result = TypeVar("Result")

_SHORT_SERIES_LEVELS = 100_000
_KEPT_FOR_EACH = 3

_kept: WeakKeyDictionary[Batch, dict[Hashable, Any]] = WeakKeyDictionary()


class Fold(Protocol[Result_co]):
    def add(self, batch: Batch) -> None: ...

    def finish(self) -> Result_co:
        """What they came to. It must not refer to the batches."""


def fold_series(
    batches: Iterable[Batch], start: Callable[[Batch], Fold[Result]], given: Hashable
) -> list[Result]:
    """One result for each series. `given` stands for all else that a result depends on."""
    short: dict[Hashable, list[Batch]] = {}
    sizes: dict[Hashable, int] = {}
    long: dict[Hashable, Fold[Result]] = {}
    for batch in batches:
        key = (
            batch.context,
            batch.channels,
            is_sweep(batch.channels) and _Axis(batch.frequencies_hz),
        )
        waiting = short.setdefault(key, [])
        waiting.append(batch)
        sizes[key] = size = sizes.get(key, 0) + batch.levels_db.size
        if size > _SHORT_SERIES_LEVELS:
            if key not in long:
                long[key] = start(batch)
            while waiting:
                long[key].add(waiting.pop(0))
    return [
        _recalled(series, start, given) if series else long[key].finish()
        for key, series in short.items()
    ]


def _recalled(
    series: list[Batch], start: Callable[[Batch], Fold[Result]], given: Hashable
) -> Result:
    kept = _kept.setdefault(series[-1], {})
    key = given, tuple(series[:-1])
    if key not in kept:
        if len(series) > 1:  # the series has grown past what that was kept for
            _kept.pop(series[-2], None)
        if len(kept) >= _KEPT_FOR_EACH:
            del kept[next(iter(kept))]
        fold = start(series[0])
        for batch in series:
            fold.add(batch)
        kept[key] = fold.finish()
    result: Result = kept[key]
    return result


@dataclass(frozen=True, eq=False)
class _Axis:
    """Frequencies as a key, without hashing all of them."""

    hz: Floats

    def __hash__(self) -> int:
        return hash((len(self.hz), self.hz[0], self.hz[-1]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Axis) and (
            self.hz is other.hz or np.array_equal(self.hz, other.hz)
        )
