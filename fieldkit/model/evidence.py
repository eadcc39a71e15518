"""All that the judge is told about a site, in a form that streams a week of sweeps."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from fieldkit.limits import Limits
from fieldkit.model.details import Details
from fieldkit.model.measurement import Context, Measurement
from fieldkit.model.mending import Doubt
from fieldkit.model.site import Acceptance, Confirmation, Site, Skip
from probes.trace import Channel, Floats, Spacing


@dataclass(frozen=True, eq=False)
class Batch:
    """Measurements that share a context and channels, stacked for array arithmetic.

    A row is one sweep, and all rows share the frequency axis; or a row is one spot reading, with
    a frequency of its own. An attested scan that found nothing is one row, NaN throughout.
    """

    context: Context
    channels: tuple[Channel, ...]
    ids: Sequence[str]  # the measurement of each row
    times_s: Floats  # POSIX seconds, one a row
    round_times_s: Floats  # likewise; NaN for a row of no round
    frequencies_hz: Floats  # sweeps: (points,); spots: (rows,)
    levels_db: Floats  # sweeps: (rows, channels, points); spots: (rows, channels)
    cautions: tuple[str, ...] = ()

    def only(self, rows: NDArray[np.bool_]) -> "Batch":
        return replace(
            self,
            ids=list(compress(self.ids, rows)),
            times_s=self.times_s[rows],
            round_times_s=self.round_times_s[rows],
            frequencies_hz=self.frequencies_hz[slice(None) if is_sweep(self.channels) else rows],
            levels_db=self.levels_db[rows],
        )

    @classmethod
    def of(cls, measurement: Measurement) -> "Batch":
        traces = measurement.acquisition.traces
        channels = tuple(trace.channel for trace in traces)
        frequencies_hz = traces[0].frequencies_hz
        levels_db = np.stack([trace.levels_db for trace in traces])
        if is_sweep(channels):
            levels_db = levels_db[np.newaxis]
        elif len(frequencies_hz):
            levels_db = levels_db.T
        else:
            frequencies_hz, levels_db = np.full(1, np.nan), np.full((1, len(traces)), np.nan)
        rows, round_time = len(levels_db), measurement.round_time
        return cls(
            measurement.context,
            channels,
            [measurement.id] * rows,
            np.full(rows, measurement.time.timestamp()),
            np.full(rows, round_time.timestamp() if round_time else math.nan),
            frequencies_hz,
            levels_db,
            measurement.acquisition.cautions,
        )


def is_sweep(channels: tuple[Channel, ...]) -> bool:
    return channels[0].spacing is not Spacing.SPOTS


Selector = Callable[[Context, tuple[Channel, ...]], bool]


@dataclass(frozen=True)
class Copy:
    """A measurement whose readings already stand for another set-up, site or time."""

    id: str
    label: str  # of its set-up
    original_id: str
    original_label: str  # with its site's name, if that is another
    same_lamps: bool = True  # else one of the two says off, and the other on


@dataclass(frozen=True, eq=False)
class Evidence:
    """A site and its measurements that are not void."""

    site: Site
    limits: Limits
    # Each call reads afresh, in any order, and loads no levels that the selector turns down.
    batches: Callable[[Selector], Iterable[Batch]]
    skips: tuple[Skip, ...] = ()
    acceptances: tuple[Acceptance, ...] = ()
    confirmations: tuple[Confirmation, ...] = ()
    doubts: tuple[Doubt, ...] = field(default=(), kw_only=True)  # the judge only passes these on
    copies: tuple[Copy, ...] = ()
    details: Details = field(default=Details((), {}), kw_only=True)  # the survey's, for uncertainty

    @classmethod
    def of(
        cls,
        site: Site,
        limits: Limits,
        measurements: Iterable[Measurement],
        skips: Iterable[Skip] = (),
        acceptances: Iterable[Acceptance] = (),
        confirmations: Iterable[Confirmation] = (),
    ) -> "Evidence":
        """Evidence from measurements in memory, such as one round's."""
        held = [Batch.of(measurement) for measurement in measurements]

        def batches(wanted: Selector) -> Iterator[Batch]:
            return (batch for batch in held if wanted(batch.context, batch.channels))

        return cls(site, limits, batches, tuple(skips), tuple(acceptances), tuple(confirmations))
