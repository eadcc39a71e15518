"""All that the readings of one part show, before asking whether they are complete."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from fieldkit.judge.ambients import Ambients
from fieldkit.judge.coverage import Cover
from fieldkit.judge.finals import FinalsBook
from fieldkit.judge.joining import joined_rows, worst_first
from fieldkit.judge.levels import Role, role_of
from fieldkit.judge.listing import list_channel
from fieldkit.judge.maxima import distinct
from fieldkit.judge.radials import SetupKey, setup_key
from fieldkit.judge.readings import Readings, gathered_spots, held_sweeps, series_key
from fieldkit.judge.results import Emission, OwedFinal, Spectrum
from fieldkit.judge.spots import attested_covers, examine_spots
from fieldkit.judge.sweeps import Examined, SweepRun
from fieldkit.judge.transients import sort_out, unsettled_points
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Batch, Evidence, is_sweep
from fieldkit.model.measurement import Antenna, Context
from fieldkit.model.site import Site
from probes.trace import Channel, Floats


@dataclass(frozen=True, eq=False)
class Findings:
    line: LimitLine
    emissions: tuple[Emission, ...]
    owed_finals: tuple[OwedFinal, ...]
    covers: tuple[Cover, ...]
    examined: tuple[Examined, ...]
    device_off: tuple[Readings, ...]
    ambients: Ambients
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


class _Reader:
    """The batches of one part, a kind at a time."""

    def __init__(self, evidence: Evidence, line: LimitLine) -> None:
        self._evidence, self._line = evidence, line
        self.cautions: set[str] = set()

    def batches(self, *, sweeps: bool, ambient: bool, role: Role | None = None) -> Iterator[Batch]:
        radiated = self._line.distance_m is not None

        def wanted(context: Context, channels: tuple[Channel, ...]) -> bool:
            return (
                isinstance(context.setup, Antenna) == radiated
                and context.ambient == ambient
                and is_sweep(channels) == sweeps
                and (role is None or any(role_of(one, self._line) is role for one in channels))
            )

        for batch in self._evidence.batches(wanted):
            self.cautions.update(batch.cautions)
            yield batch


def find(evidence: Evidence, line: LimitLine) -> Findings:
    site, reader = evidence.site, _Reader(evidence, line)
    spots = gathered_spots(reader.batches(sweeps=False, ambient=False), line)
    device_off = [
        *_flat(gathered_spots(reader.batches(sweeps=False, ambient=True), line)),
        *_flat(held_sweeps(reader.batches(sweeps=True, ambient=True), line)),
    ]
    lowest_on: list[Readings] = []
    if any(acceptance.intermittent for acceptance in evidence.acceptances):
        lowest = held_sweeps(reader.batches(sweeps=True, ambient=False), line, lowest=True)
        lowest_on = _flat([*spots, *lowest])
    ambients = Ambients(site, evidence.acceptances, device_off, lowest_on)
    final_sweeps = held_sweeps(reader.batches(sweeps=True, ambient=False, role=Role.FINAL), line)
    book = FinalsBook(site, _flat([*spots, *final_sweeps]), ambients)

    runs: dict[Hashable, SweepRun] = {}
    for batch in reader.batches(sweeps=True, ambient=False):
        key = series_key(batch)
        if key not in runs:
            runs[key] = SweepRun(batch, line, ambients, book)
        runs[key].add(batch)
    examined = [one for run in runs.values() for one in run.finish()]
    examined += [one for group in spots for one in examine_spots(group, ambients, book)]
    covers = [cover for run in runs.values() for cover in run.covers]
    covers += [cover for group in spots for cover in attested_covers(group)]

    emissions, owed = _emissions(evidence, line, examined, ambients)
    return Findings(
        line,
        emissions,
        owed,
        tuple(covers),
        tuple(examined),
        tuple(device_off),
        ambients,
        frozenset(reader.cautions),
    )


def _emissions(
    evidence: Evidence, line: LimitLine, examined: list[Examined], ambients: Ambients
) -> tuple[tuple[Emission, ...], tuple[OwedFinal, ...]]:
    site = evidence.site
    rounds_s = _rounds_s(site, examined)
    rows, replaced, unsettled = [], [], []
    for one in examined:
        own_rounds_s = rounds_s.get(setup_key(site, one.shown.axis.context.setup), np.zeros(0))
        listing = list_channel(one, ambients, own_rounds_s)
        rows += listing.rows
        replaced += listing.replaced
        unsettled += unsettled_points(one, own_rounds_s)
    owed, transients = sort_out(evidence, line, unsettled, [*rows, *replaced])
    owed.sort(key=lambda final: worst_first(final.emission))
    rows += [*transients, *(final.emission for final in owed)]
    return joined_rows(site, line, rows, replaced), tuple(owed)


def _rounds_s(site: Site, examined: list[Examined]) -> dict[SetupKey, Floats]:
    """The rounds of each set-up, in order. Finals belong to rounds and do not start them."""
    gathered: dict[SetupKey, list[Floats]] = {}
    for one in examined:
        axis = one.judged.axis
        if axis.is_sweep or (len(one.judged) and not axis.role.can_fail):
            key = setup_key(site, axis.context.setup)
            gathered.setdefault(key, []).append(one.judged.rows.round_times_s)
    return {key: distinct(np.concatenate(parts)) for key, parts in gathered.items()}


def _flat(groups: Iterable[list[Readings]]) -> list[Readings]:
    return [readings for group in groups for readings in group]
