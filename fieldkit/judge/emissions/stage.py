"""All that the readings of one part show, before asking whether they are complete."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fieldkit.judge.emissions.background import Background, read_background, standing_out
from fieldkit.judge.emissions.finals import Finals, FinalsBook
from fieldkit.judge.emissions.grouping import group_rows, one_row_a_hump
from fieldkit.judge.emissions.ism import exempt_carriers
from fieldkit.judge.emissions.noise import with_noise
from fieldkit.judge.emissions.peak_list import PeakList
from fieldkit.judge.emissions.prescan import Prescans, Series, Sorted
from fieldkit.judge.emissions.rescans import Rescans
from fieldkit.judge.emissions.rows import joined_rows, worst_first
from fieldkit.judge.emissions.spots import sort_spots
from fieldkit.judge.emissions.transients import sort_out, unsettled_points
from fieldkit.judge.emissions.unexplained import Unexplained, sort_unexplained
from fieldkit.judge.results import Emission, OwedFinal
from fieldkit.judge.setups import SetupKey, setup_key
from fieldkit.judge.spectra.axis import Axes, is_narrow
from fieldkit.judge.spectra.cells import grown
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.max_hold import highest_on_cells, hold_series, with_own_peaks
from fieldkit.judge.spectra.peaks import are_lines, distinct
from fieldkit.judge.spectra.series import fold_series
from fieldkit.judge.thresholds import LINE_BANDWIDTHS
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch, Evidence, Selector, is_sweep
from fieldkit.model.measurement import Antenna
from fieldkit.model.site import Site
from probes.trace import Floats


@dataclass(frozen=True, eq=False)
class Found:
    background: Background
    series: tuple[Series, ...]
    rows: tuple[Emission, ...]  # worst first; none yet for what transmitters hide
    groups: list[list[Emission]]  # the same rows, by emission
    envelope_db: Floats  # the highest open level of any prescan, on the common scale
    unexplained: Unexplained
    dead: tuple[Batch, ...]  # with the sweeps in which the chain was not live
    cautions: frozenset[str]

    @property
    def line(self) -> LimitLine:
        return self.background.axes.line

    @property
    def channels(self) -> list[Sorted]:
        return [channel for one in self.series for channel in one.channels]


class Cache:
    """What need not be worked out again, for a caller that judges one site many times."""

    def __init__(self) -> None:
        self._axes: dict[LimitLine, Axes] = {}
        self._backgrounds: dict[LimitLine, tuple[object, Background]] = {}

    def background(self, evidence: Evidence, line: LimitLine) -> Background:
        axes = self._axes.get(line) or self._axes.setdefault(line, Axes(line))
        both = list(
            evidence.batches(
                lambda context, _: (
                    (context.ambient or context.close_in) and _is_of(line, context.setup)
                )
            )
        )
        key = evidence.acceptances, [tuple(batch.ids) for batch in both]
        if self._backgrounds.get(line, (None,))[0] != key:
            lamps_off = [batch for batch in both if batch.context.ambient]
            close_in = [batch for batch in both if not batch.context.ambient]
            found = read_background(axes, lamps_off, close_in, evidence.acceptances)
            self._backgrounds[line] = key, found
        return self._backgrounds[line][1]


def find(evidence: Evidence, line: LimitLine, cache: Cache) -> Found:
    site, background = evidence.site, cache.background(evidence, line)
    axes, source = background.axes, _LampsOn(evidence, background)

    spots = [
        [one.readings for one in channels]
        for channels in hold_series(
            source.batches(lambda _, channels: not is_sweep(channels)), axes
        )
    ]
    narrow = source.batches(lambda _, channels: is_sweep(channels) and is_narrow(channels[0], line))
    looks = [channels[0].readings for channels in hold_series(narrow, axes)]
    placed = exempt_carriers([*looks, *(one for channels in spots for one in channels)])
    # Every sweep is set against them all, so only the highest at each frequency is kept.
    carriers = [*{one.frequency_hz: one for one in sorted(placed)}.values()]
    start = partial(Prescans, site=site, background=background, carriers=carriers)
    series = fold_series(source.batches(lambda _, channels: is_sweep(channels)), start)
    prescans = _by_setup(site, (channel for one in series for channel in one.channels))
    for channels in spots:
        own = prescans.get(setup_key(site, channels[0].axis.context.setup), [])
        series.append(sort_spots(site, background, channels, own))
    series = with_noise(site, background, series)

    rescans = Rescans(site, axes, source.batches)
    rows, replaced, owed = _settle(rescans, series)
    unexplained = sort_unexplained(background, rescans, evidence.acceptances, rows, replaced, owed)
    opened = (channel.open for one in series for channel in one.channels)
    envelope_db = highest_on_cells(
        axes.cells, (one for one in opened if one.whole and one.axis.role.can_pass)
    )
    joined = _with_shapes(
        background, joined_rows(site, line, unexplained.rows, replaced), envelope_db
    )
    # Close in there are no nulls, which cut a hump into pieces at the boundary.
    humps_db, signature = envelope_db, background.signature
    if signature:
        humps_db = np.where(background.occupant < 0, signature.levels_db, np.nan)
    groups = group_rows(axes.cells, joined, envelope_db, humps_db)
    spare = one_row_a_hump(site, groups)
    return Found(
        background,
        tuple(series),
        tuple(row for row in joined if id(row) not in spare),
        groups,
        envelope_db,
        unexplained,
        tuple(source.dead.values()),
        frozenset(source.cautions),
    )


def _is_of(line: LimitLine, setup: object) -> bool:
    return isinstance(setup, Antenna) == (line.distance_m is not None)


class _LampsOn:
    """The measurements at stations or on conductors, less sweeps whose chain was dead."""

    def __init__(self, evidence: Evidence, background: Background) -> None:
        self._evidence, self._background = evidence, background
        self.dead: dict[str, Batch] = {}
        self.cautions: set[str] = set()

    def batches(self, wanted: Selector) -> Iterator[Batch]:
        line = self._background.axes.line
        for batch in self._evidence.batches(
            lambda context, channels: (
                not (context.ambient or context.close_in)
                and _is_of(line, context.setup)
                and wanted(context, channels)
            )
        ):
            self.cautions.update(batch.cautions)
            dead = self._background.dead(batch)
            if dead.any():
                lost = self.dead[batch.ids[0]] = batch.only(dead)
                # It covers nothing, but an excess that it did read still stands.
                if (real := standing_out(lost)).any():
                    kept_db = np.where(real[:, np.newaxis], lost.levels_db, np.nan)
                    yield replace(lost, levels_db=kept_db)
            if not dead.all():
                yield batch.only(~dead) if dead.any() else batch


def _by_setup(site: Site, channels: Iterable[Sorted]) -> dict[SetupKey, list[Sorted]]:
    found: dict[SetupKey, list[Sorted]] = {}
    for channel in channels:
        found.setdefault(setup_key(site, channel.axis.context.setup), []).append(channel)
    return found


def _settle(
    rescans: Rescans, series: Sequence[Series]
) -> tuple[list[Emission], list[Emission], list[OwedFinal]]:
    """The rows that stand, the peaks that gave way to a final, and the finals still owed."""
    site = rescans.site
    book = FinalsBook(site)
    for one in series:
        for channel in one.channels:
            axis = channel.axis
            # A brief scan in the limit's own detector speaks only for the peaks read with it.
            if axis.answers_for_peaks and not (
                axis.is_sweep and axis.is_average and axis.role is Role.PEAK
            ):
                finals = channel.open
                if finals.whole:
                    finals = with_own_peaks(finals, [other.held for other in one.channels])
                book.add(axis, Finals.of(finals))
                if channel.vouched is not None:
                    book.add(axis, Finals.of(channel.vouched, vouched=True))

    rows, replaced, unsettled = [], [], []
    for channels in _by_setup(site, (each for one in series for each in one.channels)).values():
        peak_lists = [PeakList.of(channel) for channel in channels]
        found = [
            *(tops for one in peak_lists for tops, _ in one.tops),
            *(c.doubtful for c in channels),
        ]
        lines = [one.frequencies_hz[~one.broad] for one in found if one.broad is not None]
        lines_hz, rounds_s = distinct(np.concatenate([np.zeros(0), *lines])), _rounds_s(channels)
        for channel, peak_list in zip(channels, peak_lists, strict=True):
            if not (peak_list.tops or len(channel.doubtful)):
                rows += peak_list.rows
                continue
            settlement = book.settlement(channel.axis, lines_hz, channel.hiding.numbers >= 0)
            standing, gone = peak_list.settled(settlement, rounds_s)
            rows += standing
            replaced += gone
            unsettled += unsettled_points(channel, settlement, rounds_s)

    owed, transients = sort_out(rescans, unsettled, [*rows, *replaced])
    owed.sort(key=lambda final: worst_first(final.emission))
    return [*rows, *transients], replaced, owed


def _rounds_s(channels: Sequence[Sorted]) -> Floats:
    """The rounds of one conductor, in order. Finals belong to rounds and do not start them."""
    times_s = [
        one.open.rows.round_times_s
        for one in channels
        if one.axis.line.distance_m is None
        and (
            one.axis.is_sweep
            or (len(one.open) and not (one.axis.role.can_fail or one.axis.is_weighted))
            # Against an average limit, an attested list of quasi-peaks is the round's prescan.
            or (one.axis.role is Role.PEAK and one.axis.is_weighted and one.axis.context.scanned_hz)
        )
    ]
    return distinct(np.concatenate([np.zeros(0), *times_s]))


def _with_shapes(
    background: Background, rows: Sequence[Emission], envelope_db: Floats
) -> list[Emission]:
    """A final is on a hump if the prescans show one there; and a weak line is still a line."""
    cells, signature = background.axes.cells, background.signature
    at = cells.index(np.array([row.frequency_hz for row in rows]))
    bandwidth_hz, envelope = cells.line.bandwidth_hz, envelope_db[np.newaxis]
    on_hump = ~are_lines(cells.frequencies_hz, envelope, np.zeros_like(at), at, bandwidth_hz)
    live_final = np.array([bool(row.context.port) and not row.step_hz for row in rows], dtype=bool)
    broad = np.array([row.broad for row in rows], dtype=bool)
    broad |= live_final & on_hump & np.isfinite(envelope_db[at])
    lines = np.zeros(len(cells), dtype=bool)
    lines[at[~broad & np.array([row.counts and not row.floor for row in rows], dtype=bool)]] = True
    lines[signature.lines if signature else []] = True
    broad &= ~grown(lines, LINE_BANDWIDTHS)[at]
    return [
        row if row.broad == flag else replace(row, broad=flag)
        for row, flag in zip(rows, broad.tolist(), strict=True)
    ]
