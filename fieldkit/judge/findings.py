"""All that the readings of one part show, before asking whether they are complete."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fieldkit.judge.ambients import Ambients
from fieldkit.judge.coverage import Cover
from fieldkit.judge.examined import Examined, Series
from fieldkit.judge.finals import FinalsBook
from fieldkit.judge.holding import gatherer
from fieldkit.judge.joining import joined_rows, one_row_a_hump, worst_first
from fieldkit.judge.maxima import distinct
from fieldkit.judge.radials import SetupKey, setup_key
from fieldkit.judge.readings import Readings
from fieldkit.judge.results import Basis, Emission, OwedFinal, Spectrum
from fieldkit.judge.series import fold_series
from fieldkit.judge.spots import SpotRun
from fieldkit.judge.sweeps import SweepRun
from fieldkit.judge.transients import sort_out, unsettled_points
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch, Evidence, is_sweep
from fieldkit.model.measurement import Antenna
from fieldkit.model.site import Acceptance, Site
from probes.trace import Floats


@dataclass(frozen=True, eq=False)
class Findings:
    line: LimitLine
    emissions: tuple[Emission, ...]
    owed_finals: tuple[OwedFinal, ...]
    covers: tuple[Cover, ...]
    examined: tuple[Examined, ...]
    device_off: tuple[Readings, ...]
    ambients: Ambients
    used: frozenset[tuple[Acceptance, Basis]]  # each acceptance that set something aside, and why
    cautions: frozenset[str]

    @property
    def device_on(self) -> list[Readings]:
        return [one.shown for one in self.examined]

    @property
    def spectra(self) -> tuple[Spectrum, ...]:
        return tuple(
            Spectrum(
                one.axis.context,
                one.axis.channel,
                one.axis.frequencies_hz,
                one.levels_db,
                len(one.rows.ids),
            )
            for one in (*self.device_on, *self.device_off)
            if one.axis.is_sweep
        )


def find(evidence: Evidence, line: LimitLine) -> Findings:
    site, acceptances = evidence.site, evidence.acceptances
    cautions: set[str] = set()

    def batches(*, ambient: bool) -> Iterator[Batch]:
        radiated = line.distance_m is not None
        for batch in evidence.batches(
            lambda context, _: (
                context.ambient == ambient and isinstance(context.setup, Antenna) == radiated
            )
        ):
            cautions.update(batch.cautions)
            yield batch

    def gathered(*, ambient: bool, lowest: bool) -> tuple[Readings, ...]:
        start = partial(gatherer, line=line, lowest=lowest)
        found = fold_series(batches(ambient=ambient), start, (line, lowest))
        return tuple(readings for channels in found for readings in channels)

    def start_run(first: Batch) -> SweepRun | SpotRun:
        return (
            SweepRun(first, line, ambients) if is_sweep(first.channels) else SpotRun(line, ambients)
        )

    device_off = gathered(ambient=True, lowest=False)
    intermittent = any(acceptance.intermittent for acceptance in acceptances)
    lowest_on = gathered(ambient=False, lowest=True) if intermittent else ()
    ambients = Ambients(site, acceptances, device_off, lowest_on)
    given = line, site.radials, acceptances, device_off, lowest_on
    series = fold_series(batches(ambient=False), start_run, given)
    emissions, owed = _emissions(evidence, line, series)
    return Findings(
        line,
        emissions,
        owed,
        tuple(cover for one in series for cover in one.covers),
        tuple(channel for one in series for channel in one.channels),
        device_off,
        ambients,
        frozenset(use for one in series for listing in one.listings for use in listing.used),
        frozenset(cautions),
    )


def _emissions(
    evidence: Evidence, line: LimitLine, series: list[Series]
) -> tuple[tuple[Emission, ...], tuple[OwedFinal, ...]]:
    site = evidence.site
    book = FinalsBook(site)
    for one in series:
        for finals in one.finals:
            book.add(one.channels[0].shown.axis, finals)
    rounds_s = _rounds_s(site, [channel for one in series for channel in one.channels])
    rows, replaced, unsettled = [], [], []
    for one in series:
        for channel, listing in zip(one.channels, one.listings, strict=True):
            if not (listing.tops or len(channel.doubtful)):
                rows += listing.rows
                continue
            axis = channel.shown.axis
            settlement = book.settlement(axis)
            own_rounds_s = rounds_s.get(setup_key(site, axis.context.setup), np.zeros(0))
            standing, gone = listing.settled(settlement, own_rounds_s)
            rows += standing
            replaced += gone
            unsettled += unsettled_points(channel, settlement, own_rounds_s)
    owed, transients = sort_out(evidence, line, unsettled, [*rows, *replaced])
    owed.sort(key=lambda final: worst_first(final.emission))
    rows += [*transients, *(final.emission for final in owed)]
    held = [channel.shown for one in series for channel in one.channels]
    return one_row_a_hump(joined_rows(site, line, rows, replaced), held), tuple(owed)


def _rounds_s(site: Site, examined: list[Examined]) -> dict[SetupKey, Floats]:
    """The rounds of each set-up, in order. Finals belong to rounds and do not start them."""
    gathered: dict[SetupKey, list[Floats]] = {}
    for one in examined:
        axis = one.judged.axis
        if isinstance(axis.context.setup, Antenna):
            continue
        if axis.is_sweep or (len(one.judged) and not axis.role.can_fail):
            key = setup_key(site, axis.context.setup)
            gathered.setdefault(key, []).append(one.judged.rows.round_times_s)
    return {key: distinct(np.concatenate(parts)) for key, parts in gathered.items()}
