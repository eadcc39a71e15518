"""What noise hides from a set-up, and whether the signature shows it (rules 13, 15)."""

from collections.abc import Sequence

import numpy as np

from fieldkit.judge.coverage.estimates import RANKS, Estimates
from fieldkit.judge.coverage.ranges import Cover, uncovered
from fieldkit.judge.emissions.noise import needed_room_db
from fieldkit.judge.emissions.prescan import Sorted
from fieldkit.judge.emissions.stage import Found
from fieldkit.judge.results import Hidden, Hider, Noisy, Outcome
from fieldkit.judge.setups import SetupKey, radial_of, setup_key
from fieldkit.judge.spectra.cells import grown
from fieldkit.judge.spectra.peaks import Flags
from fieldkit.judge.thresholds import LINE_BANDWIDTHS, MOST_MASKED
from fieldkit.model.measurement import Antenna
from fieldkit.model.site import Site

Blind = dict[SetupKey, Flags]


def blind_cells(site: Site, found: Found, covers: Sequence[Cover]) -> Blind:
    """For each set-up, what it swept and could not see. A nearer or quieter sweep opens it."""
    cells, line = found.background.axes.cells, found.line
    by_setup: dict[SetupKey, list[Cover]] = {}
    for cover in covers:
        setup = cover.context.setup
        if not isinstance(setup, Antenna) or radial_of(site, setup.bearing_deg) is not None:
            by_setup.setdefault(setup_key(site, setup), []).append(cover)
    blind = {}
    for key, own in by_setup.items():
        if any(cover.open_hz != cover.ranges_hz for cover in own):
            flags = cells.flags(uncovered(line, (hz for cover in own for hz in cover.open_hz)))
            flags &= ~cells.flags(uncovered(line, (hz for cover in own for hz in cover.ranges_hz)))
            flags &= ~cells.exempt & (found.background.occupant < 0)
            if flags.any():
                blind[key] = flags
    return blind


def under_noise(
    site: Site, found: Found, blind: Blind, estimates: Estimates | None
) -> tuple[list[Hidden], list[Noisy]]:
    """Noise is never masked: what the signature does not show is owed more sensitivity."""
    if not blind:
        return [], []
    cells, signature = found.background.axes.cells, found.background.signature
    anywhere = np.logical_or.reduce(list(blind.values()))
    shown = np.zeros(len(cells), dtype=bool)
    # Past a quarter of the range, the walk would have tested too little to be called one.
    if signature and estimates and anywhere.mean() <= MOST_MASKED:
        doubted = anywhere & ~(signature.covered & (estimates.ranks == RANKS.index(Outcome.SHOWN)))
        shown = anywhere & ~grown(doubted, 2 * LINE_BANDWIDTHS)
    hidden = [
        Hidden(*range_hz, Hider.NOISE, state, Hider.NOISE.value)
        for state, flags in ((Outcome.SHOWN, shown), (Outcome.OWED, anywhere & ~shown))
        for range_hz in cells.ranges_hz(flags)
    ]
    nearest: dict[SetupKey, list[Sorted]] = {}
    for channel in found.channels:
        if channel.noisy is not None and channel.axis.role.can_pass and channel.axis.is_sweep:
            nearest.setdefault(setup_key(site, channel.axis.context.setup), []).append(channel)
    noisy = []
    for key, flags in blind.items():
        owed = flags & ~shown
        shorts = [
            (short_db, one)
            for one in nearest.get(key, [])
            if (short_db := _short_db(one, owed)) > 0
        ]
        if shorts:
            short_db, channel = min(shorts, key=lambda pair: (pair[1].axis.distance_db, -pair[0]))
            setup = channel.axis.context.setup
            noisy.append(Noisy(setup, cells.ranges_hz(owed), short_db, found.line.detector))
    return hidden, noisy


def _short_db(channel: Sorted, owed: Flags) -> float:
    axis = channel.axis
    assert channel.floor_db is not None
    short_db = channel.floor_db + needed_room_db(axis) - axis.clear_db
    return float(np.fmax.reduce(short_db[grown(owed, 1)[axis.cells]], initial=0.0))
