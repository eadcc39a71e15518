"""Where the noise hides the limit, so that a reading neither passes nor fails (rule 13)."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from fieldkit.judge.emissions.background import Background
from fieldkit.judge.emissions.prescan import Series, Sorted
from fieldkit.judge.setups import setup_key
from fieldkit.judge.spectra.axis import Axis, leading
from fieldkit.judge.spectra.floor import floor_db
from fieldkit.judge.spectra.peaks import Flags
from fieldkit.judge.spectra.readings import Readings
from fieldkit.judge.thresholds import MAINS_NOISE_DB, NOISE_CREST_DB, STANDS_OUT_DB
from fieldkit.model.site import Site
from probes.trace import Floats


def with_noise(site: Site, background: Background, series: Sequence[Series]) -> list[Series]:
    """Short sweeps and spots have the floor of their station's prescans."""

    def place(axis: Axis) -> Hashable:
        return setup_key(site, axis.context.setup)[:2], round(axis.distance_db)

    leads = [_lead(one) for one in series]
    own_db = [floor_db(lead.held) for lead in leads]
    places_db: dict[Hashable, Floats] = {}
    for lead, found_db in zip(leads, own_db, strict=True):
        if found_db is not None and lead.axis.role.can_pass:
            known_db = places_db.setdefault(place(lead.axis), background.axes.cells.empty())
            lead.axis.fold_into(known_db, found_db, np.fmin)

    done = []
    for one, lead, found_db in zip(series, leads, own_db, strict=True):
        axis = lead.axis
        off_db = background.floor_db[axis.cells] + axis.distance_db
        if found_db is None and not axis.is_look:
            swept_db = places_db.get(place(axis))
            found_db = _lowered(lead, off_db if swept_db is None else swept_db[axis.cells])
        if found_db is None or not len(found_db):
            done.append(one)
            continue
        # On the mains a lamp's own hump can fill the range, so only the lamps-off floor is noise.
        noise_db = found_db if axis.line.distance_m else np.minimum(found_db, off_db)
        noisy = noise_db + needed_room_db(axis) > axis.clear_db
        channels = [_without_noise(channel, found_db, noisy) for channel in one.channels]
        done.append(replace(one, channels=channels))
    return done


def needed_room_db(axis: Axis) -> float:
    """How far under the limit the floor must lie. No final reads noise lower than an average."""
    as_a_final = axis.is_average and axis.role.can_pass
    return NOISE_CREST_DB if axis.line.distance_m or as_a_final else -MAINS_NOISE_DB


def _lead(series: Series) -> Sorted:
    return series.channels[leading([one.axis for one in series.channels]) or 0]


def _lowered(lead: Sorted, borrowed_db: Floats) -> Floats:
    """A sweep that mostly reads under the floor that it borrows had a quieter front end."""
    over_db = lead.held.levels_db - borrowed_db if lead.axis.is_sweep else np.zeros(0)
    over_db = np.sort(over_db[np.isfinite(over_db)])
    return borrowed_db + (min(over_db[len(over_db) // 2], 0.0) if len(over_db) else 0.0)


def _without_noise(channel: Sorted, floors_db: Floats, noisy: Flags) -> Sorted:
    if not noisy.any():
        return replace(channel, floor_db=floors_db)

    def in_noise(readings: Readings) -> Flags:
        drowned = readings.levels_db < readings.of(floors_db) + STANDS_OUT_DB
        return drowned & readings.of(noisy) & (readings.over | readings.axis.is_sweep)

    kept = ~in_noise(channel.doubtful)
    return replace(
        channel,
        open=channel.open.without(in_noise(channel.open)),
        doubtful=channel.doubtful[kept],
        stretches=channel.stretches[kept],
        floor_db=floors_db,
        noisy=noisy,
    )
