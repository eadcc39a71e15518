"""What a sweep shows beside an ISM edge or a limit step (rule 7)."""

from dataclasses import dataclass

import numpy as np

from fieldkit.judge.axis import Axis
from fieldkit.judge.levels import filter_loss_db
from fieldkit.judge.maxima import Flags, Indices
from fieldkit.limits.lines import Edge
from probes.trace import Floats

SKIRT_BANDWIDTHS = 2
SHOULDER_DB = 3.0  # a skirt this far above its mirror image holds a second emission
_SLOWEST_SKIRT = 0.25  # of a Gaussian filter's fall; anything slower is emission
_VERTEX_DOUBT = 0.02  # of a step


@dataclass(frozen=True, eq=False)
class Border:
    """Where an axis crosses an edge of the limits."""

    axis: Axis
    edge: Edge
    last: int  # the last point before the strict side
    band: Indices  # the points of the exempt band, if any; a narrow one may fall between two
    skirt: Indices  # the points past it that a skirt may take, outwards

    @property
    def side(self) -> int:
        return self.edge.strict_side

    @property
    def _step_hz(self) -> float:
        frequencies_hz = self.axis.frequencies_hz
        return float(abs(frequencies_hz[self.last + self.side] - frequencies_hz[self.last]))

    @property
    def _room(self) -> float:
        """Steps from the last lenient point to the edge."""
        return (
            float(abs(self.edge.frequency_hz - self.axis.frequencies_hz[self.last])) / self._step_hz
        )

    def doubtful(self, block_db: Floats) -> Flags:
        """Sweeps with a maximum at the last lenient point whose source may lie over the edge."""
        axis, last = self.axis, self.last
        if self.edge.exempt_hz and not len(self.band):
            return np.zeros(len(block_db), dtype=bool)
        top_db, outer_db = block_db[:, last], block_db[:, last + self.side]
        if 0 <= last - self.side < block_db.shape[1]:
            inner_db = block_db[:, last - self.side]
        else:  # the sweep ends here, so the filter's shape stands in for the third point
            bend_db = 2 * filter_loss_db(self._step_hz, axis.bandwidth_hz)
            inner_db = np.minimum(2 * top_db - outer_db - bend_db, top_db)
        matters = top_db + axis.offset_db[last] > axis.clear_db[last + self.side]
        # A bin wider than the filter says nothing of where in it the source lies.
        coarse = self._step_hz > 1.01 * axis.bandwidth_hz
        shift = 0.5 if coarse else _vertex(inner_db, top_db, outer_db)
        is_maximum = (top_db > outer_db) & (coarse | (top_db >= inner_db))
        doubtful: Flags = matters & is_maximum & (shift > self._room + 1e-6)
        return doubtful

    def skirts(self, block_db: Floats) -> Flags:
        """For each sweep and skirt point, whether it is the falling skirt of an exempt maximum."""
        band = self.band[(self.band > 0) & (self.band < block_db.shape[1] - 1)]
        band_db = block_db[:, band]
        maxima = (band_db >= block_db[:, band - 1]) & (band_db >= block_db[:, band + 1])
        onward = block_db[:, self.skirt] < block_db[:, self.skirt - self.side]
        falling = onward & (maxima.any(axis=1) & ~self.doubtful(block_db))[:, np.newaxis]
        past_hz = abs(self.axis.frequencies_hz[self.skirt] - self.edge.frequency_hz)
        least_db = _SLOWEST_SKIRT * filter_loss_db(past_hz, self.axis.bandwidth_hz)
        # The maximum may itself have read low, by as much as half a step off tune.
        least_db -= filter_loss_db(min(self._step_hz / self.axis.bandwidth_hz, 1) / 2, 1)
        tops_db = np.fmax.reduce(band_db, axis=1, initial=-np.inf, keepdims=True)
        falling &= block_db[:, self.skirt] <= tops_db - least_db
        if self.axis.context.port and falling.any():
            # Only a live scan is known to be regular enough to compare its two sides.
            falling &= ~self._shoulders(block_db, band)
        # The highest point of a carrier in the band may be the first one outside, on either side.
        near = self.last + self.side
        here, across = (
            self._lone_in_band(block_db, point)
            for point in (near, self.last - self.side * len(self.band))
        )
        onward[:, 0] |= here
        falling |= onward & (here | across)[:, np.newaxis]
        return np.logical_and.accumulate(falling, axis=1)

    def _lone_in_band(self, block_db: Floats, point: int) -> Flags:
        """Sweeps with a maximum at this point that is one carrier, inside the band."""
        axis, step_hz = self.axis, self._step_hz
        if not 0 < point < block_db.shape[1] - 1 or step_hz > 1.01 * axis.bandwidth_hz:
            return np.zeros(len(block_db), dtype=bool)
        before_db, top_db, after_db = block_db[:, point - 1 : point + 2].T
        # Two emitters would make a blunter top than the filter's own.
        lone = 2 * top_db - before_db - after_db >= 1.9 * filter_loss_db(step_hz, axis.bandwidth_hz)
        source_hz = axis.frequencies_hz[point] + step_hz * _vertex(before_db, top_db, after_db)
        low_hz, high_hz = self.edge.exempt_hz or (0, 0)
        inside = np.minimum(source_hz - low_hz, high_hz - source_hz) >= _VERTEX_DOUBT * step_hz
        found: Flags = (top_db >= np.maximum(before_db, after_db)) & lone & inside
        return found

    def _shoulders(self, block_db: Floats, band: Indices) -> Flags:
        """A filter is symmetrical, so what stands above the far skirt is not the filter's."""
        away_hz = abs(self.axis.frequencies_hz[band] - self.axis.frequencies_hz[self.last])
        near = band[away_hz <= SKIRT_BANDWIDTHS * self.axis.bandwidth_hz]
        rows = np.arange(len(block_db))[:, np.newaxis]
        tops = near[np.nan_to_num(block_db[:, near], nan=-np.inf).argmax(axis=1)][:, np.newaxis]
        centres = tops + _vertex(*(block_db[rows, tops + step] for step in (-1, 0, 1)))
        mirrors = np.clip(2 * centres - self.skirt, 0, block_db.shape[1] - 1.001)
        below = mirrors.astype(np.intp)
        below_db, above_db = block_db[rows, below], block_db[rows, below + 1]
        mirrors_db = below_db + (mirrors - below) * (above_db - below_db)
        shoulders: Flags = block_db[:, self.skirt] > mirrors_db + SHOULDER_DB
        return shoulders


def borders_of(axis: Axis) -> list[Border]:
    frequencies_hz = axis.frequencies_hz
    borders = []
    for edge in axis.line.edges:
        edge_hz, side = edge.frequency_hz, edge.strict_side
        if not frequencies_hz[0] <= edge_hz <= frequencies_hz[-1]:
            continue
        above = int(
            np.searchsorted(frequencies_hz, edge_hz, "right" if edge.owned_below else "left")
        )
        last = above if side < 0 else above - 1
        if min(last, last + side) < 0 or max(last, last + side) >= len(frequencies_hz):
            continue
        band = skirt = np.zeros(0, dtype=np.intp)
        if edge.exempt_hz:
            band = _between(frequencies_hz, *edge.exempt_hz)
            far_hz = edge_hz + side * SKIRT_BANDWIDTHS * axis.bandwidth_hz
            skirt = _between(frequencies_hz, *sorted((edge_hz, far_hz)))[::side]
            skirt = skirt[skirt != last]
        borders.append(Border(axis, edge, last, band, skirt))
    return borders


def _between(frequencies_hz: Floats, low_hz: float, high_hz: float) -> Indices:
    return np.arange(
        np.searchsorted(frequencies_hz, low_hz), np.searchsorted(frequencies_hz, high_hz, "right")
    )


def _vertex(before_db: Floats, top_db: Floats, after_db: Floats) -> Floats:
    """Steps from a maximum to the top of the parabola through it, which is a filter's shape."""
    with np.errstate(divide="ignore", invalid="ignore"):
        shifts = (after_db - before_db) / (2 * (2 * top_db - before_db - after_db))
    return np.clip(np.nan_to_num(shifts), -0.5, 0.5)
