"""Which rows, from any set-up, are one emission: a line, a hump or a comb (rule 8)."""

from collections.abc import Hashable, Sequence

import numpy as np

from fieldkit.judge.emissions.rows import peak_margin_db, reach_hz, worst_first
from fieldkit.judge.results import Emission, State
from fieldkit.judge.setups import setup_key
from fieldkit.judge.spectra.cells import Cells
from fieldkit.judge.thresholds import (
    COMB_LINES,
    COMB_TOLERANCE_BANDWIDTHS,
    RIPPLE_DB,
    SAW_THE_PEAK_DB,
    STANDS_OUT_DB,
)
from fieldkit.model.site import Site
from probes.trace import Floats

_GRAVITY = list(State).index
_MOST_LOST_LINES = 12  # of a comb in a row, as under the FM band
_FIRST_NEIGHBOURS = 3  # among which a comb's second line is looked for


def group_rows(
    cells: Cells, rows: Sequence[Emission], lines_db: Floats, humps_db: Floats
) -> list[list[Emission]]:
    """The two envelopes, on the common scale, show where one emission ends and the next begins."""
    kinds: dict[Hashable, list[Emission]] = {}
    for row in sorted(rows, key=lambda one: one.frequency_hz):
        if not row.floor and row.state is not State.AMBIENT:
            counts = row.counts or row.state
            kinds.setdefault((counts, row.broad and row.counts), []).append(row)
    groups: list[list[Emission]] = []
    for kind, alike in kinds.items():
        found = _neighbours(cells, alike, humps_db if alike[0].broad else lines_db)
        groups += _with_combs(found, cells.line.bandwidth_hz) if kind == (True, False) else found
    return groups


def _neighbours(
    cells: Cells, rows: Sequence[Emission], envelope_db: Floats
) -> list[list[Emission]]:
    """Rows join unless the envelope dips between them; lines must also lie close together."""
    zones = cells.line.exempt(np.array([row.frequency_hz for row in rows]))
    groups, top_db = [[rows[0]]], envelope_db[cells.at(rows[0].frequency_hz)]
    for index, row in enumerate(rows[1:], 1):
        last = rows[index - 1]
        first, cell = cells.at(last.frequency_hz), cells.at(row.frequency_hz)
        apart = (row.frequency_hz - last.frequency_hz) / reach_hz(cells.line, row, last)
        joins = apart <= 1 and zones[index] == zones[index - 1]
        if not joins and row.counts and (row.broad or apart <= 4):
            dip_db = np.fmin.reduce(envelope_db[first : cell + 1])
            depth_db = STANDS_OUT_DB if row.broad else RIPPLE_DB
            joins = dip_db > np.minimum(top_db, envelope_db[cell]) - depth_db
        if joins:
            groups[-1].append(row)
        else:
            groups.append([row])
        top_db = np.fmax(top_db, envelope_db[cell]) if joins else envelope_db[cell]
    return groups


def _with_combs(lines: list[list[Emission]], bandwidth_hz: float) -> list[list[Emission]]:
    at_hz = np.array([min(rows, key=peak_margin_db).frequency_hz for rows in lines])
    left, groups = list(range(len(lines))), []
    while left:
        combs = (
            _comb(at_hz, [left[0], *left[second:]], COMB_TOLERANCE_BANDWIDTHS * bandwidth_hz)
            for second in range(1, min(_FIRST_NEIGHBOURS + 1, len(left) - COMB_LINES + 2))
        )
        members = next((comb for comb in combs if len(comb) >= COMB_LINES), left[:1])
        groups.append([row for line in members for row in lines[line]])
        left = sorted(set(left) - set(members))
    return groups


def _comb(at_hz: Floats, lines: list[int], tolerance_hz: float) -> list[int]:
    """The lines that carry on the spacing of the first two."""
    members, steps = lines[:2], 1
    for line in lines[2:]:
        spacing_hz = (at_hz[members[-1]] - at_hz[members[0]]) / steps
        ahead = round((at_hz[line] - at_hz[members[-1]]) / spacing_hz)
        if ahead > _MOST_LOST_LINES or spacing_hz < 6 * tolerance_hz:
            break
        off_hz = abs(at_hz[line] - at_hz[members[-1]] - ahead * spacing_hz)
        if ahead and off_hz <= tolerance_hz * (1 + ahead / steps / 2):
            members, steps = [*members, line], steps + ahead
    return members if 2 * len(members) > steps else lines[:1]


def representative(rows: Sequence[Emission]) -> Emission:
    """Where it is worst. A final on its radial of maximum outranks lower peaks elsewhere."""
    gravest = min((row.state for row in rows), key=_GRAVITY)
    rows = [row for row in rows if row.state is gravest]
    finals = [row for row in rows if row.is_final]
    if finals and gravest is State.FAIL:
        rows = finals
    elif finals:
        highest_db = min(map(peak_margin_db, finals)) - SAW_THE_PEAK_DB / 2
        rows = finals + [row for row in rows if peak_margin_db(row) < highest_db]
    return min(rows, key=worst_first)


def one_row_a_hump(site: Site, groups: Sequence[list[Emission]]) -> set[int]:
    """The ids of a hump's passing rows that say no more than another on the same set-up."""
    spare: set[int] = set()
    for rows in groups:
        by_setup: dict[Hashable, list[Emission]] = {}
        for row in rows:
            if row.broad and row.state is State.PASS and (row.context.port or row.step_hz):
                by_setup.setdefault(setup_key(site, row.setup), []).append(row)
        for own in by_setup.values():
            kept = representative(own)
            spare.update(id(row) for row in own if row is not kept)
    return spare
