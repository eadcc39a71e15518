"""Signals that neither the lamps-off pass nor the signature accounts for (rule 14)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.judge.emissions.background import Background
from fieldkit.judge.emissions.rescans import Rescans, Sighting
from fieldkit.judge.emissions.rows import worst_first
from fieldkit.judge.emissions.signature import Signature
from fieldkit.judge.emissions.transmitters import near_keyed, with_decisions
from fieldkit.judge.results import Basis, Emission, OwedFinal, OwedPair, Range, State, Transmitter
from fieldkit.judge.setups import same_place, setup_key
from fieldkit.judge.spectra.max_hold import highest_on_cells
from fieldkit.judge.thresholds import (
    GONE_DB,
    HUMP_REACH,
    LINE_BANDWIDTHS,
    ON_CHANNEL,
    PAIR_WITHIN_S,
    SENDER_BANDWIDTHS,
    STANDS_OUT_DB,
)
from fieldkit.limits.bands import allocation_at, name_of
from fieldkit.model.measurement import Conductor
from fieldkit.model.site import Acceptance


@dataclass(frozen=True)
class Unexplained:
    rows: list[Emission]  # all of them, with those of senders and of open questions changed
    owed_finals: list[OwedFinal]
    senders: list[Transmitter]
    pairs: list[OwedPair]
    silences: list[Emission]


def sort_unexplained(
    background: Background,
    rescans: Rescans,
    acceptances: Sequence[Acceptance],
    rows: Sequence[Emission],
    replaced: Sequence[Emission],
    owed: Sequence[OwedFinal],
) -> Unexplained:
    """A line that comes and goes is a sender, to be accepted; one that stays owes a pair."""
    signature, site = background.signature, rescans.site
    prescanned = [*rows, *replaced, *(one.emission for one in owed)]
    unknown = [row for row in prescanned if _is_unexplained(background, row)]
    lines = [
        row for row in unknown if not row.broad and _may_be_keyed(background, acceptances, row)
    ]
    gone = _gone(background, rescans, lines)
    senders = list(with_decisions(_senders(background, gone), acceptances))
    silent = {(_sender_at(senders, row), setup_key(site, row.setup)) for row in gone}

    # A line of the lamps' stands beside a sender, wherever it was not itself seen to go.
    beside = [row for row in prescanned if _sender_at(senders, row) and _is_lamps(background, row)]
    standing = {*map(id, beside)} - {*map(id, _gone(background, rescans, beside))}

    found = Unexplained([], [], senders, [], [])
    doubted: list[Emission] = []
    finals = {id(one.emission): one for one in owed}
    for row in [*rows, *(one.emission for one in owed)]:
        excess = row.state in (State.FAIL, State.NEEDS_FINAL)
        sender = None if id(row) in standing else _sender_at(senders, row)
        # Only a live walk has searched the height already, so other rows stand until accepted.
        if sender and (excess or sender.accepted or row.context.port):
            if excess:
                heard_silent = signature or (sender, setup_key(site, row.setup)) in silent
                found.rows.append(_as_senders(row, sender, bool(heard_silent)))
                found.silences.extend([row] * (sender.accepted and not heard_silent))
        elif row.state is State.FAIL and _owes_a_pair(background, rescans, row, unknown):
            doubted.append(row)
            found.rows.append(replace(row, state=State.NEEDS_FINAL))
        else:
            found.rows.append(row)
            found.owed_finals.extend([finals[id(row)]] if id(row) in finals else [])

    for row in sorted(doubted, key=worst_first):
        if not any(one.range_hz[0] <= row.frequency_hz <= one.range_hz[1] for one in found.pairs):
            found.pairs.append(OwedPair(row, pair_range_hz(background, row)))
    return found


def pair_range_hz(background: Background, row: Emission) -> Range:
    """Wide enough to show a transmitter whole."""
    line = background.axes.line
    reach_hz = 2 * LINE_BANDWIDTHS * line.bandwidth_hz
    reach_hz = max(reach_hz, row.frequency_hz * (HUMP_REACH - 1) * (row.broad or not row.step_hz))
    low_hz, high_hz = line.range_hz
    return max(row.frequency_hz - reach_hz, low_hz), min(row.frequency_hz + reach_hz, high_hz)


def _is_unexplained(background: Background, row: Emission) -> bool:
    signature = background.signature
    if not row.counts or row.floor:
        return False
    if signature is None or signature.outdone_by(row):
        return True
    live_final = row.context.port and not row.step_hz  # is of whatever its prescan found
    return not (live_final or signature.shows(row.frequency_hz, broad=row.broad))


def _may_be_keyed(background: Background, acceptances: Sequence[Acceptance], row: Emission) -> bool:
    """On the mains too many of a lamp's own lines come and go, so there the operator must say."""
    line = background.axes.line
    near_band = near_keyed(row.frequency_hz, line.bandwidth_hz)
    return (line.distance_m is not None and near_band) or any(
        one.intermittent and one.low_hz <= row.frequency_hz <= one.high_hz for one in acceptances
    )


def _is_lamps(background: Background, row: Emission) -> bool:
    signature = background.signature
    return bool(
        signature and signature.is_on_a_line(row.frequency_hz) and not signature.outdone_by(row)
    )


def rescan_reach(signature: Signature | None, frequency_hz: float) -> float:
    """In bandwidths. Enough to follow a drift, unless that would take in a line of the lamps'."""
    if signature and signature.is_near_a_line(frequency_hz) and signature.is_pinned(frequency_hz):
        return 0.5
    return SENDER_BANDWIDTHS


def _gone(background: Background, rescans: Rescans, rows: Sequence[Emission]) -> list[Emission]:
    reaches = [rescan_reach(background.signature, row.frequency_hz) for row in rows]
    return [
        row
        for row, seen in zip(rows, rescans.at(rows, reaches), strict=True)
        if any(_is_gone(background, row, one) for one in seen)
    ]


def _is_gone(background: Background, row: Emission, sighting: Sighting) -> bool:
    """Weaker is not enough: a lamp that is cold still stands out, and a silent sender does not.

    What may remain is a line of the signature's, at a level that it accounts for.
    """
    signature, at_hz = background.signature, row.frequency_hz
    if sighting.line and not (
        signature
        and signature.is_near_a_line(at_hz)
        and sighting.level_db <= signature.most_at_boundary_db(row)
    ):
        return False
    fall_db = STANDS_OUT_DB if sighting.swept else GONE_DB  # a weak one has only so far to fall
    if sighting.level_db > (row.as_peak_db or 0.0) - fall_db:
        return False
    if not (sighting.same_height or row.context.port):  # that is a search which missed
        return False
    if sighting.swept:
        return True
    cells = background.axes.cells
    off_db = highest_on_cells(cells, (one.readings for one in background.lamps_off))
    risen = sighting.level_db > off_db[cells.at(row.frequency_hz)] + STANDS_OUT_DB
    return not (risen or row.context.port) and sighting.level_db <= (row.limit_db or np.inf)


def _senders(background: Background, gone: Sequence[Emission]) -> list[Transmitter]:
    senders: list[Transmitter] = []
    reach_hz = SENDER_BANDWIDTHS * background.axes.line.bandwidth_hz
    for row in sorted(gone, key=worst_first):
        if not _sender_at(senders, row):
            at_hz, half_hz = row.frequency_hz, max(reach_hz, row.step_hz)
            seen_off = background.occupant[background.axes.cells.at(at_hz)] >= 0
            level_db = row.level_db or 0.0
            senders.append(
                Transmitter(
                    at_hz - half_hz,
                    at_hz + half_hz,
                    name_of(at_hz, at_hz),
                    at_hz,
                    level_db,
                    seen_off=bool(seen_off),
                )
            )
    return senders


def _sender_at(senders: Sequence[Transmitter], row: Emission) -> Transmitter | None:
    return next((one for one in senders if one.low_hz <= row.frequency_hz <= one.high_hz), None)


def _as_senders(row: Emission, sender: Transmitter, heard_silent: bool) -> Emission:
    if sender.accepted and heard_silent:
        return replace(row, state=State.AMBIENT, basis=Basis.INTERMITTENT)
    typed_final = row.is_final and not row.context.port
    return row if typed_final and not sender.accepted else replace(row, state=State.NEEDS_FINAL)


def _owes_a_pair(
    background: Background, rescans: Rescans, row: Emission, unknown: Sequence[Emission]
) -> bool:
    """A typed final fails as it stands (4.1.2), and so does what the signature shows."""
    signature = background.signature
    typed_final = row.is_final and not row.context.port
    if isinstance(row.setup, Conductor):
        return bool(row.context.port) and _may_be_a_station(background, rescans, row)
    if not signature or typed_final:
        return False
    cell, near_hz = signature.cells.at(row.frequency_hz), 2 * rescans.line.bandwidth_hz
    lacking = not signature.shows(row.frequency_hz, broad=True) and not signature.shows(
        row.frequency_hz, broad=False
    )
    lacking |= any(abs(one.frequency_hz - row.frequency_hz) <= near_hz for one in unknown)
    if not (lacking and signature.covered[cell]):
        return False
    here = (
        off.readings
        for off in background.lamps_off
        if not off.axis.context.close_in
        and same_place(rescans.site, off.axis.context.setup, row.setup)
        and getattr(off.axis.context.setup, "height", None) == getattr(row.setup, "height", None)
    )
    return bool(np.isnan(highest_on_cells(signature.cells, here)[cell]))


def _may_be_a_station(background: Background, rescans: Rescans, row: Emission) -> bool:
    """Long after the lamps-off pass: night brings in distant stations, and lifts known ones."""
    times_s = [
        off.readings.rows.times_s.max()
        for off in background.lamps_off
        if same_place(rescans.site, off.axis.context.setup, row.setup)
    ]
    if not (times_s and max(times_s) < row.time.timestamp() - PAIR_WITHIN_S):
        return False
    cell = background.axes.cells.at(row.frequency_hz)
    beside = [
        background.transmitters[n]
        for n in background.occupant[max(cell - 1, 0) : cell + 2]
        if n >= 0
    ]
    return any(one.on_air and one.accepted for one in beside) or _is_on_a_channel(row)


def _is_on_a_channel(row: Emission) -> bool:
    allocation = allocation_at(row.frequency_hz)
    if row.broad or not (allocation and allocation.channel_hz and not allocation.keyed):
        return False
    channel_hz = allocation.channel_hz
    off_channel_hz = abs(row.frequency_hz % channel_hz - channel_hz / 2) - channel_hz / 2
    return abs(off_channel_hz) <= max(row.step_hz / 2, channel_hz * ON_CHANNEL)
