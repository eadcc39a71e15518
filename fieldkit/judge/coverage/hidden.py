"""What is known of the lamps under each transmitter: shown, masked or owed (rules 14, 15)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fieldkit.judge.coverage.estimates import RANKS, Estimates
from fieldkit.judge.coverage.looks import Looked
from fieldkit.judge.coverage.ranges import Cover
from fieldkit.judge.emissions.peak_list import rows_of
from fieldkit.judge.emissions.prescan import Sorted
from fieldkit.judge.emissions.rows import worst_first
from fieldkit.judge.emissions.signature import Signature
from fieldkit.judge.emissions.stage import Found
from fieldkit.judge.emissions.transmitters import listed
from fieldkit.judge.emissions.unexplained import pair_range_hz
from fieldkit.judge.results import (
    Basis,
    Emission,
    Hidden,
    Hider,
    Outcome,
    OwedPair,
    State,
    Term,
    Transmitter,
)
from fieldkit.judge.setups import SetupKey, setup_key
from fieldkit.judge.spectra.cells import grown
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.peaks import Flags, Indices, highest_of_groups, run_starts, runs
from fieldkit.judge.thresholds import FADE_DB, LINE_BANDWIDTHS, SEEN_DB, UNDER_READS_DB
from fieldkit.model.site import Site
from probes.trace import Detector

_SHOWN, _MASKED, _OWED, _FAIL = range(len(RANKS))


@dataclass
class UnderTransmitters:
    transmitters: tuple[Transmitter, ...] = ()
    hidden: list[Hidden] = field(default_factory=list)
    rows: list[Emission] = field(default_factory=list)  # for each set-up's hidden excesses
    failures: list[Emission] = field(default_factory=list)  # of those, each emission's worst
    decisions: list[Transmitter] = field(default_factory=list)
    pairs: list[OwedPair] = field(default_factory=list)
    silences: list[Emission] = field(default_factory=list)
    close_in_finals: list[Emission] = field(default_factory=list)
    looks: list[Hidden] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Excess:
    """One channel's worst hidden reading under one transmitter."""

    channel: Sorted
    key: SetupKey
    number: int
    cells: Indices  # all that were over the limit, and not separated
    row: Emission
    fitful: bool  # a lamps-off reading at that place found the sender silent
    paired: bool


def under_transmitters(
    site: Site, found: Found, covers: Sequence[Cover], looked: Looked | None
) -> UnderTransmitters:
    background, result = found.background, UnderTransmitters()
    estimates = looked.estimates if looked else None
    cells, signature = background.axes.cells, background.signature
    ranks = np.full(len(cells), _SHOWN)
    excesses: dict[int, list[_Excess]] = {}
    for excess in _excesses(site, found):
        excesses.setdefault(excess.number, []).append(excess)
    silent = {
        (setup_key(site, one.axis.context.setup), number)
        for one in found.channels
        for number in one.hiding.silent
    }
    failing_hz = [row.frequency_hz for row in found.rows if row.state is State.FAIL]

    rows: list[Emission] = []
    undecided = []
    for number, transmitter in enumerate(background.transmitters):
        span, own = cells.span(transmitter.low_hz, transmitter.high_hz), excesses.get(number, [])
        by_signature = signature is not None and bool(signature.covered[span].all())
        if by_signature and signature and estimates:
            ranks[span] = estimates.ranks[span]
            if found.series and not (own or signature.seen[span].any()):  # never over the limit
                ranks[span] = _SHOWN
            if not transmitter.seen_off:
                ranks[span] = _MASKED
        if not transmitter.accepted:
            if _needs_deciding(found, transmitter, bool(own or ranks[span].any()), failing_hz):
                undecided.append(transmitter)
                ranks[span] = np.maximum(ranks[span], _OWED)
            rows += [replace(one.row, state=State.NEEDS_FINAL) for one in own]
        elif by_signature:
            basis = Basis.MASKED if (ranks[span] == _MASKED).any() else Basis.SHOWN
            rows += [replace(one.row, basis=one.row.basis or basis) for one in own]
        elif own:
            steady = _is_steady(site, found, covers, transmitter)
            rows += [_by_readings(found, result, ranks, one, steady, silent) for one in own]

    ranks[cells.exempt] = _SHOWN
    senders = found.unexplained.senders
    heard_hz = [row.frequency_hz for row in found.unexplained.rows if row.state is not State.PASS]
    undecided += [
        one
        for one in senders
        if not one.accepted and any(one.low_hz <= at_hz <= one.high_hz for at_hz in heard_hz)
    ]
    new = [one for one in senders if not one.seen_off]
    result.transmitters = listed([*background.transmitters, *new])
    result.decisions = [
        one
        for one in result.transmitters
        if not one.accepted and any(one.low_hz <= each.top_hz <= one.high_hz for each in undecided)
    ]
    for sender in new:  # only the operator's word says that it is not the lamps'
        span = cells.span(sender.low_hz, sender.high_hz)
        ranks[span] = np.maximum(
            ranks[span], _OWED if sender in undecided else _MASKED * sender.accepted
        )
    result.rows = _one_row_a_band(site, result.transmitters, rows)
    if signature and looked:
        _owed_by_signature(found, signature, looked, ranks, result)
        ranks[looked.spoken_for] = np.maximum(ranks[looked.spoken_for], _OWED)
        for failing in looked.failures:
            result.failures.append(min(failing, key=worst_first))
            result.rows += failing
            failing_hz += [row.frequency_hz for row in failing]
    unread = ~signature.covered if signature else np.ones(len(cells), dtype=bool)
    ranks[unread & (not found.series)] = _OWED
    ranks[cells.index(np.array(failing_hz))] = _FAIL
    for transmitter in result.transmitters:
        result.hidden += _pieces(found, transmitter, ranks, estimates)
    return result


def _excesses(site: Site, found: Found) -> Iterator[_Excess]:
    for channel in found.channels:
        hidden, hiding = channel.hidden, channel.hiding
        if channel.companion or not len(hidden):
            continue
        numbers, separated = hiding.numbers[hidden.points], hiding.separated(hidden)
        key = setup_key(site, channel.axis.context.setup)
        worst = highest_of_groups(hidden.levels_db - hidden.limits_db, numbers)
        for index, row in zip(
            worst.tolist(), rows_of(channel, hidden[worst], State.AMBIENT), strict=True
        ):
            open_question = (numbers == numbers[index]) & ~separated
            if not open_question.any():
                row = replace(row, basis=Basis.SEPARATED)
            yield _Excess(
                channel,
                key,
                int(numbers[index]),
                hidden.cells[open_question],
                row,
                hiding.is_fitful(int(hidden.points[index])),
                row.ambient_db is not None,
            )


def _needs_deciding(
    found: Found, transmitter: Transmitter, hides: bool, failing_hz: Sequence[float]
) -> bool:
    """Before the lamps are measured, any that is over the limit will come to hide something."""
    if not found.series:
        cells = found.background.axes.cells
        return hides or bool(transmitter.level_db > cells.limits_db[cells.at(transmitter.top_hz)])
    finals = (one for one in found.channels if one.axis.role is Role.FINAL)
    in_range = any(transmitter.low_hz <= at_hz <= transmitter.high_hz for at_hz in failing_hz)
    return hides or (in_range and any(finals))


def _is_steady(site: Site, found: Found, covers: Sequence[Cover], transmitter: Transmitter) -> bool:
    """A sender that half of the stations did not hear comes and goes."""
    if found.line.distance_m is None:
        return True
    top_hz, cells = transmitter.top_hz, found.background.axes.cells
    least_db = min(transmitter.level_db - FADE_DB, cells.limits_db[cells.at(top_hz)])
    passed = {
        setup_key(site, cover.context.setup)
        for cover in covers
        if any(low_hz <= top_hz <= high_hz for low_hz, high_hz in cover.ranges_hz)
    }
    heard = set()
    for channel in found.channels:
        held = channel.held
        near = slice(
            *held.frequencies_hz.searchsorted([transmitter.low_hz, transmitter.high_hz + 1])
        )
        if (
            np.fmax.reduce(held.levels_db[near], initial=-np.inf) - min(held.axis.distance_db, 0)
            > least_db
        ):
            heard.add(setup_key(site, held.axis.context.setup))
    return 2 * len(heard) >= len(heard | passed)


def _by_readings(
    found: Found,
    result: UnderTransmitters,
    ranks: Indices,
    excess: _Excess,
    steady: bool,
    silent: set[tuple[SetupKey, int]],
) -> Emission:
    """With no signature, only the readings of its own set-up speak for an excess."""
    row = excess.row
    if row.basis is Basis.SEPARATED:
        return row
    typed_final = row.is_final and not row.context.port
    comes_and_goes = excess.fitful or not (steady or typed_final)
    if comes_and_goes and (excess.key, excess.number) in silent:
        return replace(row, basis=Basis.INTERMITTENT)
    # Between two places a transmitter can differ by a fade, and no more.
    most_db = found.background.transmitters[excess.number].level_db + FADE_DB
    faded = (row.level_db or 0.0) - excess.channel.axis.distance_db <= most_db
    # A load's peak says next to nothing of its average, so there only a pair will do.
    heard_alike = steady and faded and found.line.detector is not Detector.AVERAGE
    if excess.fitful or not (heard_alike or excess.paired):
        ranks[excess.cells] = np.maximum(ranks[excess.cells], _OWED)
        if excess.fitful:
            result.silences.append(row)
        else:
            result.pairs.append(OwedPair(row, pair_range_hz(found.background, row)))
        return replace(row, state=State.NEEDS_FINAL)
    ranks[excess.cells] = np.maximum(ranks[excess.cells], _MASKED)
    return replace(row, basis=Basis.MASKED)


def _one_row_a_band(
    site: Site, transmitters: Sequence[Transmitter], rows: Sequence[Emission]
) -> list[Emission]:
    """For each set-up, and for each basis, so that a masked station never hides behind another."""
    lows_hz = np.array([one.low_hz for one in transmitters])
    kept: dict[object, Emission] = {}
    for row in sorted(rows, key=worst_first):
        band = int(lows_hz.searchsorted(row.frequency_hz, "right"))
        kept.setdefault((band, setup_key(site, row.setup), row.state, row.basis), row)
    return list(kept.values())


def _owed_by_signature(
    found: Found,
    signature: Signature,
    looked: Looked,
    ranks: Indices,
    result: UnderTransmitters,
) -> None:
    """A failure by the close-in final; else that final, then a pair, then a closer look."""
    cells, estimates = signature.cells, looked.estimates
    excess_db = estimates.levels_db - cells.limits_db
    over_final_db = np.nan_to_num(signature.lamps.over_final_db)
    doubted = (ranks >= _OWED) & (estimates.ranks >= _OWED) & (found.background.occupant >= 0)
    doubted &= ~looked.spoken_for
    for first, end in runs(grown(doubted, 2 * LINE_BANDWIDTHS)).tolist():
        own = first + np.flatnonzero(doubted[first:end])
        for chosen in (own[estimates.ranks[own] == _FAIL], own[estimates.wants_final[own]], own):
            if len(chosen):
                cell = int(chosen[excess_db[chosen].argmax()])
                break
        if estimates.ranks[cell] == _FAIL:
            result.failures.append(_failure(signature, estimates, cell))
            result.rows.append(result.failures[-1])
        elif estimates.wants_final[cell]:
            result.close_in_finals.append(signature.point(cell))
        elif not found.background.transmitters[found.background.occupant[cell]].accepted:
            continue  # a final there would fail on the transmitter
        elif row := _unpaired(found, cell, estimates.levels_db[cell] + over_final_db[cell]):
            result.pairs.append(OwedPair(row, (row.frequency_hz, row.frequency_hz)))
        else:
            name = found.background.transmitters[found.background.occupant[cell]].name
            range_hz, level_db = (
                cells.range_hz(own[0], own[-1] + 1),
                float(estimates.levels_db[cell]),
            )
            result.looks.append(Hidden(*range_hz, Hider.TRANSMITTER, Outcome.OWED, name, level_db))


def _failure(signature: Signature, estimates: Estimates, cell: int) -> Emission:
    """The close-in final, carried to the worst hidden point of its emission."""
    final, level_db = signature.final(cell), float(estimates.levels_db[cell])
    terms = final.terms
    if abs(added_db := level_db - (final.level_db or 0.0)) > 1e-6:
        terms = (*terms[:-1], Term("signature", added_db), *terms[-1:])
    return replace(
        final,
        frequency_hz=final.frequency_hz
        if signature.cells.at(final.frequency_hz) == cell
        else float(signature.cells.frequencies_hz[cell]),
        state=State.FAIL,
        level_db=level_db,
        limit_db=float(signature.cells.nominal_limits_db[cell]),
        terms=terms,
    )


def _unpaired(found: Found, cell: int, peak_db: float) -> Emission | None:
    """The boundary's highest reading in a cell, unless a pair of finals was tried near it.

    Nor is one owed under a transmitter so strong that the lamps, at `peak_db`, could not lift it,
    or under a keyed one, which may be on for one half alone.
    """
    if not found.background.transmitters[found.background.occupant[cell]].on_air:
        return None
    for off in found.background.lamps_off:
        final = off.axis.channel.detector is Detector.QUASI_PEAK and not off.axis.context.close_in
        if final and (abs(off.readings.cells - cell) <= 2 * LINE_BANDWIDTHS).any():
            return None
    rows = [
        row
        for channel in found.channels
        if channel.axis.role is Role.PEAK and channel.axis.is_sweep
        for row in channel.held[np.flatnonzero(channel.axis.cells == cell)].emissions(
            State.NEEDS_FINAL
        )
    ]
    row = min(rows, key=worst_first, default=None)
    return row if row and (row.level_db or 0.0) <= peak_db + UNDER_READS_DB + SEEN_DB else None


def _pieces(
    found: Found, transmitter: Transmitter, ranks: Indices, estimates: Estimates | None
) -> Iterator[Hidden]:
    """Its range, cut where the state changes. A sliver between two like pieces joins them."""
    cells, signature = found.background.axes.cells, found.background.signature
    span = cells.span(transmitter.low_hz, transmitter.high_hz)
    own = ranks[span].copy()
    for rank in (_MASKED, _OWED, _FAIL):
        at_least: Flags = ~grown(~grown(np.pad(own >= rank, 4), 3), 3)[4:-4]
        own[at_least] = np.maximum(own[at_least], rank)
    starts = np.flatnonzero(run_starts(own)).tolist()
    for first, end in zip(starts, [*starts[1:], len(own)], strict=True):
        within = np.arange(span.start + first, span.start + end)
        estimate_db = None
        if estimates and signature and signature.covered[within].all():
            worst = within[
                np.fmax(estimates.levels_db[within] - cells.limits_db[within], -np.inf).argmax()
            ]
            estimate_db = float(estimates.levels_db[worst])
        range_hz = cells.range_hz(within[0], within[-1] + 1)
        yield Hidden(*range_hz, Hider.TRANSMITTER, RANKS[own[first]], transmitter.name, estimate_db)
