"""Following an emission's level over time, so that its height is searched when it is strongest."""

import math
from dataclasses import dataclass

from fieldkit.procedures.boundary.targets import Target

_MISSED_DB = 3.0  # a search this far under the level seen before did not see the emission
STEADY_S = 180.0

_LONGEST_WATCH_S = 900.0
_ABSENT_S = 360.0
_STEADY_DB = 0.7
_RISE_DB = 0.4


@dataclass
class Trend:
    """One emission's level with the mast at rest, beside what the searches gave."""

    target: Target
    limit_db: float
    held_db: float  # the most that a height search has read here
    _searched_at_db: float = math.nan  # the level at rest when the last search began
    _top_db: float = -math.inf
    _low_db: float = math.inf
    _rose: bool = False  # to its top
    _fell: bool = False  # from its top

    @property
    def seen(self) -> bool:
        return self.target.peak_db is None or self.held_db >= self.target.peak_db - _MISSED_DB

    @property
    def varies(self) -> bool:
        return self._top_db - self._low_db > _STEADY_DB

    def add(self, level_db: float) -> bool:
        """True when it has risen enough to be searched again: less, the nearer the limit."""
        if level_db > self._top_db:
            self._top_db, self._fell = level_db, False
            self._rose = level_db > self._low_db + _STEADY_DB
        self._fell |= level_db < self._top_db - _STEADY_DB
        self._low_db = min(self._low_db, level_db)
        if math.isnan(self._searched_at_db):
            self._searched_at_db = min(level_db, self.held_db)
        if level_db - self._searched_at_db < max(_RISE_DB, (self.limit_db - self.held_db) / 4):
            return False
        self._searched_at_db = level_db
        return True

    def settled(self, elapsed_s: float) -> bool:
        """It has kept level for long enough, or has passed over a crest."""
        known_db = self.target.peak_db
        as_before = known_db is None or self.held_db >= known_db - _STEADY_DB
        if elapsed_s < (STEADY_S if as_before else _ABSENT_S):
            return False
        return not self.varies or (self._rose and self._fell) or elapsed_s >= _LONGEST_WATCH_S
