"""The frequencies of one channel, and all that holds for every reading at them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from calibration import Chain
from fieldkit.judge import levels
from fieldkit.judge.levels import ROUNDING_DB, Role
from fieldkit.judge.maxima import Flags, Indices
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Context
from probes.trace import Channel, Floats, Spacing

_SHARED_POINTS = range(1000, 100_000)  # fewer are quick to work out, and more too big to keep


class Grid:
    """The limits at a set of frequencies. Every station and round of a survey shares one."""

    def __init__(self, line: LimitLine, frequencies_hz: Floats) -> None:
        self._line, self._frequencies_hz = line, frequencies_hz
        self.nominal_limits_db = line.at(frequencies_hz)
        self.exempt = line.exempt(frequencies_hz)
        free = self.exempt | np.isnan(self.nominal_limits_db)
        self.limits_db = np.where(free, np.inf, self.nominal_limits_db)
        self.correction_db = lru_cache(maxsize=4)(self._correction_db)
        self.straddle_db = lru_cache(maxsize=4)(self._straddle_db)

    @cached_property
    def zones(self) -> Indices:
        return self._line.zone(self._frequencies_hz)

    @cached_property
    def steps_hz(self) -> Floats:
        steps_hz: Floats = np.minimum(*self._gaps_hz(np.inf))
        return steps_hz

    def _gaps_hz(self, at_the_ends: float) -> tuple[Floats, Floats]:
        """To the point below, and to the point above."""
        frequencies_hz = self._frequencies_hz
        gaps_hz = np.full(len(frequencies_hz) + 1, at_the_ends)
        gaps_hz[1:-1] = frequencies_hz[1:] - frequencies_hz[:-1]
        return gaps_hz[:-1], gaps_hz[1:]

    def _correction_db(self, chain: Chain) -> Floats:
        return chain.correction_db(self._frequencies_hz)

    def _straddle_db(self, bandwidth_hz: float) -> Floats:
        frequencies_hz, widest_hz = self._frequencies_hz, np.maximum(*self._gaps_hz(0.0))
        # An end point answers alone for the rest of the way to the end of the limits.
        low_hz, high_hz = self._line.range_hz
        for end, rest_hz in ((0, frequencies_hz[0] - low_hz), (-1, high_hz - frequencies_hz[-1])):
            if rest_hz <= widest_hz[end]:
                widest_hz[end] = max(widest_hz[end], 2 * rest_hz)
        # A gap wider than the bandwidth is not covered at all (rule 16).
        return levels.filter_loss_db(np.minimum(widest_hz, bandwidth_hz) / 2, bandwidth_hz)


@lru_cache(maxsize=8)
def _shared_grid(line: LimitLine, frequencies_hz: bytes) -> Grid:
    return Grid(line, np.frombuffer(frequencies_hz))


def grid_of(line: LimitLine, frequencies_hz: Floats) -> Grid:
    if len(frequencies_hz) in _SHARED_POINTS:
        return _shared_grid(line, frequencies_hz.astype(float, copy=False).tobytes())
    return Grid(line, frequencies_hz)


@dataclass(frozen=True, eq=False)
class Axis:
    context: Context
    channel: Channel
    line: LimitLine
    frequencies_hz: Floats
    sibling: "Axis | None" = None  # another channel on the same frequencies

    @property
    def is_sweep(self) -> bool:
        return self.channel.spacing is not Spacing.SPOTS

    @property
    def bandwidth_hz(self) -> float:
        return self.channel.rbw_hz or self.line.bandwidth_hz

    @property
    def nominal_limits_db(self) -> Floats:
        """Exempt bands aside; NaN outside the range."""
        return self._grid.nominal_limits_db

    @property
    def limits_db(self) -> Floats:
        """Infinite where no limit holds."""
        return self._grid.limits_db

    @property
    def exempt(self) -> Flags:
        return self._grid.exempt

    @property
    def zones(self) -> Indices:
        return self._grid.zones

    @cached_property
    def role(self) -> Role:
        return levels.role_of(self.channel, self.line)

    @cached_property
    def offset_db(self) -> Floats:
        fixed_db = levels.fixed_db(self.context, self.channel, self.line)
        return self._grid.correction_db(self.context.chain) + fixed_db

    @cached_property
    def steps_hz(self) -> Floats:
        """The distance to the nearer neighbour in a sweep; nothing for spots."""
        points = len(self.frequencies_hz)
        return self._grid.steps_hz if self.is_sweep and points > 1 else np.zeros(points)

    @cached_property
    def straddle_db(self) -> Floats:
        """How far a stepped scan could under-read a carrier between its points (rule 9)."""
        if self.channel.spacing is not Spacing.STEPPED or not self.role.can_pass:
            return np.zeros(len(self.frequencies_hz))
        return self._grid.straddle_db(self.bandwidth_hz)

    @cached_property
    def clear_db(self) -> Floats:
        """The highest level that neither fails nor needs a final."""
        return self.limits_db - self.straddle_db + ROUNDING_DB

    @cached_property
    def _grid(self) -> Grid:
        return self.sibling._grid if self.sibling else grid_of(self.line, self.frequencies_hz)


def axes_of(
    context: Context, channels: tuple[Channel, ...], line: LimitLine, frequencies_hz: Floats
) -> list[Axis]:
    first = Axis(context, channels[0], line, frequencies_hz)
    return [first, *(Axis(context, one, line, frequencies_hz, first) for one in channels[1:])]
