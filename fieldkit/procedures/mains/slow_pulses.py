"""Pulses too slow for every prescan to meet, which get a final in each round all the same."""

from fieldkit.judge import Emission, Part, State

_WITHIN_DB = 10.0  # of the limit, which a slow swing and a final off tune could make up
_SLOW_DB = 8.0  # peak over final; pulses at 100 Hz, which a 10 ms dwell always meets, have 6.6
_MOST = 3  # a round has little time to spare


class SlowPulses:
    def __init__(self, bandwidth_hz: float) -> None:
        self._reach_hz = 2 * bandwidth_hz
        self._worst: list[Emission] = []  # each one's highest final so far

    def take_in(self, part: Part) -> None:
        pulsed = [
            row
            for row in part.distinct
            if row.state is State.PASS and row.is_final and not row.broad
            if (row.margin_db or 0.0) < _WITHIN_DB
            if (row.as_peak_db or 0.0) - (row.level_db or 0.0) >= _SLOW_DB
        ]
        kept: list[Emission] = []
        for row in sorted([*self._worst, *pulsed], key=lambda one: one.margin_db or 0.0):
            if not self._among(row, kept):
                kept.append(row)
        self._worst = kept[:_MOST]

    def missed_by(self, part: Part) -> list[Emission]:
        finals = [row for row in part.emissions if row.is_final]
        return [row for row in self._worst if not self._among(row, finals)]

    def _among(self, row: Emission, others: list[Emission]) -> bool:
        return any(abs(one.frequency_hz - row.frequency_hz) <= self._reach_hz for one in others)
