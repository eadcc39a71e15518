"""What every lamps-on measurement of a set-up read at a few frequencies, one by one."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldkit.judge.results import Emission
from fieldkit.judge.setups import SetupKey, setup_key, speaks_for
from fieldkit.judge.spectra.axis import Axes, Axis, leading
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.peaks import are_lines
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch, Selector
from fieldkit.model.site import Site
from probes.trace import Floats


class Sighting(NamedTuple):
    measurement_id: str
    time_s: float
    level_db: float  # the highest near the frequency
    swept: bool
    line: bool  # that point stands out of its neighbours in a sweep
    same_height: bool = True


@dataclass(frozen=True)
class Rescans:
    """A max hold forgets the scans in which a signal was absent, so these are read again."""

    site: Site
    axes: Axes
    batches: Callable[[Selector], Iterable[Batch]]

    @property
    def line(self) -> LimitLine:
        return self.axes.line

    def at(self, rows: Sequence[Emission], reaches: Sequence[float] = ()) -> list[list[Sighting]]:
        """For each row, the readings from set-ups that would have seen what it saw.

        `reaches` are how many bandwidths to take in to either side of each, if not one.
        """
        found: list[list[Sighting]] = [[] for _ in rows]
        by_setup: dict[SetupKey, list[int]] = {}
        for index, row in enumerate(rows):
            by_setup.setdefault(setup_key(self.site, row.setup), []).append(index)
        if not rows:
            return found
        for batch in self.batches(
            lambda context, _: setup_key(self.site, context.setup) in by_setup
        ):
            axes = self.axes.of(batch.context, batch.channels, batch.frequencies_hz)
            first, setup = leading(axes), batch.context.setup
            for index in by_setup[setup_key(self.site, setup)] if first is not None else ():
                if speaks_for(self.site, setup, rows[index].setup):
                    assert first is not None
                    channel = _averaged_as(rows[index], axes) or first
                    read = _swept if axes[channel].is_sweep else _spots
                    readings_db = batch.levels_db[:, channel]
                    reach = reaches[index] if reaches else 1.0
                    seen = read(batch, axes[channel], readings_db, rows[index], reach)
                    heights = {getattr(one, "height", None) for one in (setup, rows[index].setup)}
                    found[index] += [one._replace(same_height=len(heights) == 1) for one in seen]
        return found


def _averaged_as(row: Emission, axes: Sequence[Axis]) -> int | None:
    """Pulses keep a peak up though a carrier has gone, so like is set against like."""
    like = (n for n, axis in enumerate(axes) if axis.channel.detector is row.channel.detector)
    return next((n for n in like if axes[n].role is Role.AVERAGE), None)


def _swept(
    batch: Batch, axis: Axis, block_db: Floats, row: Emission, bandwidths: float
) -> list[Sighting]:
    at_hz, bandwidth_hz = axis.frequencies_hz, axis.line.bandwidth_hz
    step_hz = axis.steps_hz[min(int(at_hz.searchsorted(row.frequency_hz)), len(at_hz) - 1)]
    reach_hz = max(step_hz, bandwidths * bandwidth_hz) + 1e-3
    near = np.arange(
        *at_hz.searchsorted([row.frequency_hz - reach_hz, row.frequency_hz + reach_hz])
    )
    if not (abs(at_hz[near] - row.frequency_hz) <= max(step_hz, bandwidth_hz) / 2).any():
        return []
    levels_db = block_db[:, near] + axis.offset_db[near]
    sweeps = np.flatnonzero(np.isfinite(levels_db).all(axis=1))
    tops = levels_db[sweeps].argmax(axis=1)
    lines = are_lines(at_hz, block_db, sweeps, near[tops], bandwidth_hz)
    return [
        Sighting(batch.ids[sweep], batch.times_s[sweep], levels_db[sweep, top], True, line)
        for sweep, top, line in zip(sweeps.tolist(), tops.tolist(), lines.tolist(), strict=True)
    ]


def _spots(
    batch: Batch, axis: Axis, readings_db: Floats, row: Emission, bandwidths: float
) -> list[Sighting]:
    """Only those on tune: a reading on a sender's skirt is no sign that it was silent."""
    near = abs(axis.frequencies_hz - row.frequency_hz) <= axis.line.bandwidth_hz / 8
    levels_db = readings_db + axis.offset_db
    return [
        Sighting(batch.ids[spot], batch.times_s[spot], levels_db[spot], False, False)
        for spot in np.flatnonzero(near & np.isfinite(levels_db)).tolist()
    ]
