"""Spot readings, sorted as sweeps are."""

from collections.abc import Sequence

import numpy as np

from fieldkit.judge.emissions.background import Background
from fieldkit.judge.emissions.hiding import Hiding
from fieldkit.judge.emissions.ism import on_exempt_skirt
from fieldkit.judge.emissions.prescan import Series, Sorted
from fieldkit.judge.spectra.levels import Role
from fieldkit.judge.spectra.max_hold import highest_on_cells
from fieldkit.judge.spectra.readings import Readings
from fieldkit.model.site import Site
from probes.trace import Detector


def sort_spots(
    site: Site, background: Background, channels: Sequence[Readings], prescans: Sequence[Sorted]
) -> Series:
    """`prescans` are those of the same set-up."""
    risen_db = background.axes.cells.empty()
    if background.transmitters:
        opened = (one.open for one in prescans if one.axis.role is Role.PEAK)
        risen_db = highest_on_cells(background.axes.cells, (one[one.over] for one in opened))
        risen_db = np.fmax.reduce([np.roll(risen_db, by_cells) for by_cells in (-1, 0, 1)])

    narrow = (one for one in prescans if one.axis.is_look)
    looks = [one.held for one in narrow if one.axis.channel.detector is Detector.PEAK]
    found = []
    for held in channels:
        axis = held.axis
        present = np.isfinite(held.readings_db)
        for other in axis.outranked_by([one.axis for one in channels]):
            present &= np.isnan(channels[other].readings_db)
        spots, hiding = held[present], Hiding(site, background, axis)
        hidden, paired = hiding.in_spots(spots, risen_db)
        skirt = (
            on_exempt_skirt(spots, looks if axis.is_weighted or axis.role.can_fail else ())
            & ~hidden
        )
        opened_spots = spots[~(hidden | skirt)]
        doubtful = opened_spots[opened_spots.over & (not axis.role.can_fail)]
        found.append(
            Sorted(
                held,
                opened_spots,
                doubtful,
                np.column_stack([doubtful.points, doubtful.points]),
                spots[hidden],
                hiding,
                companion=not axis.role.can_pass and any(c.axis.role.can_pass for c in channels),
                skirts=np.isin(axis.points, spots.points[skirt]) if skirt.any() else None,
                vouched=spots[paired | skirt],
            )
        )
    return Series(found, [])
