"""A part's verdict: `fail` if anything fails, else `incomplete` if anything is owed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldkit.judge.coverage import taken
from fieldkit.judge.coverage.buried import owed_average_scans
from fieldkit.judge.coverage.conducted import mains_coverage
from fieldkit.judge.coverage.estimates import estimate
from fieldkit.judge.coverage.hidden import under_transmitters
from fieldkit.judge.coverage.looks import direct_looks
from fieldkit.judge.coverage.radiated import boundary_coverage
from fieldkit.judge.coverage.ranges import Cover, covers_of
from fieldkit.judge.coverage.searches import height_searches
from fieldkit.judge.coverage.sensitivity import blind_cells, under_noise
from fieldkit.judge.coverage.silence import silence_at_boundary, silence_on_mains
from fieldkit.judge.emissions.grouping import representative
from fieldkit.judge.emissions.rows import gravest_first, worst_first
from fieldkit.judge.emissions.stage import Found
from fieldkit.judge.results import Hidden, Hider, Outcome, Owed, Part, Silence, State, Verdict
from fieldkit.judge.setups import fits_site
from fieldkit.judge.spectra.cells import grown
from fieldkit.judge.thresholds import MOST_MASKED, WIDEST_GAP_DEG
from fieldkit.model.evidence import Evidence
from fieldkit.model.measurement import POLARIZATIONS, Antenna
from fieldkit.model.site import Site


def conclude(evidence: Evidence, found: Found) -> Part:
    covers = [cover for series in found.series for cover in covers_of(series)]
    covers = [cover for cover in covers if fits_site(evidence.site, cover.context)]
    part = _with_hidden_ranges(evidence, found, covers)
    complete = _on_mains if found.line.distance_m is None else _at_boundary
    part = complete(evidence, found, covers, part)
    verdict = Verdict.INCOMPLETE if part.owed else Verdict.PASS
    if any(row.state is State.FAIL for row in part.emissions):
        verdict = Verdict.FAIL
    return replace(part, verdict=verdict)


def _with_hidden_ranges(evidence: Evidence, found: Found, covers: list[Cover]) -> Part:
    site, background, unexplained = evidence.site, found.background, found.unexplained
    blind = blind_cells(site, found, covers)
    looked = None
    if background.signature:
        anywhere = np.logical_or.reduce([background.occupant >= 0, *blind.values()])
        looked = direct_looks(
            evidence, found, estimate(site, found, background.signature, anywhere)
        )
    under = under_transmitters(site, found, covers, looked)
    by_noise, noisy = under_noise(site, found, blind, looked.estimates if looked else None)
    hidden = sorted([*under.hidden, *by_noise, *_under_skirts(found)], key=lambda one: one.low_hz)
    low_hz, high_hz = found.line.range_hz
    masked_hz = sum(one.high_hz - one.low_hz for one in hidden if one.state is Outcome.MASKED)
    share = masked_hz / (high_hz - low_hz)

    distinct = [representative(rows) for rows in found.groups]
    distinct = [
        row
        for row in distinct
        if row.state is not State.NEEDS_FINAL
        or not any(one.low_hz <= row.frequency_hz <= one.high_hz for one in unexplained.senders)
    ]
    distinct += under.failures
    return Part(
        Verdict.INCOMPLETE,
        tuple(sorted((*found.rows, *under.rows), key=worst_first)),
        tuple(sorted(distinct, key=gravest_first)),
        Owed(
            noisy=tuple(noisy),
            decisions=tuple(under.decisions),
            finals=tuple(unexplained.owed_finals),
            pairs=(*unexplained.pairs, *under.pairs),
            silences=(*unexplained.silences, *under.silences),
            close_in_finals=tuple(under.close_in_finals),
            looks=tuple(under.looks),
            too_much_masked=share > MOST_MASKED,
            direct_looks=tuple(looked.owed if looked else ()),
        ),
        under.transmitters,
        tuple(hidden),
        share,
        taken.spectra(found),
        taken.taken(found),
        tuple(sorted(found.cautions)),
        has_signature=background.signature is not None,
        offered_looks=tuple(looked.offered if looked else ()),
        unheard_hz=tuple(looked.unheard_hz if looked else ()),
        look_margins_db=tuple(looked.margins_db.items() if looked else ()),
    )


def _under_skirts(found: Found) -> Iterator[Hidden]:
    """An emission weaker than the skirt of an exempt carrier cannot be seen beside it (rule 7)."""
    cells = found.background.axes.cells
    skirts = np.zeros(len(cells), dtype=bool)
    for channel in found.channels:
        if channel.skirts is not None:
            skirts[channel.axis.cells[channel.skirts]] = True
    if not skirts.any():
        return
    edges_hz = [edge.frequency_hz for edge in cells.line.edges if edge.exempt_hz]
    for low_hz, high_hz in cells.ranges_hz(grown(skirts, 1) & ~cells.exempt):
        for edge_hz in edges_hz:  # the cell that holds an edge is partly outside the band
            if low_hz - cells.step_hz < edge_hz < high_hz + cells.step_hz:
                low_hz, high_hz = min(low_hz, edge_hz), max(high_hz, edge_hz)
        yield Hidden(low_hz, high_hz, Hider.EXEMPT, Outcome.MASKED, Hider.EXEMPT.value)


def _on_mains(evidence: Evidence, found: Found, covers: list[Cover], part: Part) -> Part:
    mains = mains_coverage(evidence.site, found.line, covers)
    uncovered = mains.uncovered or owed_average_scans(evidence.site, found, covers)
    return replace(
        part,
        owed=replace(part.owed, uncovered=uncovered, short_logs=mains.short_logs),
        logged_s=mains.logged_s,
        single_round=mains.single_round,
        silence=silence_on_mains(found),
    )


def _at_boundary(evidence: Evidence, found: Found, covers: list[Cover], part: Part) -> Part:
    boundary = boundary_coverage(evidence.site, evidence.skips, found.line, covers)
    silence = silence_at_boundary(found)
    unheard = silence is Silence.BOUNDARY
    if unheard and boundary.uncovered:  # their lobes may face the radials still to come
        silence = None
    # Only a live command can put the question; other readings get a note.
    can_ask = any(one.context.port and one.context.close_in for one in part.taken)
    begun = found.background.close_in and not part.overloaded_close_in
    searches, unsearched = height_searches(evidence.site, found, covers)
    owed = replace(
        part.owed,
        uncovered=boundary.uncovered,
        # The drop to the boundary is not known until every radial is in.
        looks=() if boundary.uncovered else part.owed.looks,
        direct_looks=() if boundary.uncovered else part.owed.direct_looks,
        searches=searches,
        gap_deg=boundary.gap_deg if boundary.gap_deg > WIDEST_GAP_DEG else None,
        signature=bool(part.masked_hz and not part.has_signature and begun),
        signature_conditions=_not_taken_close_in(evidence.site, part),
        confirmation=bool(silence and can_ask and not evidence.confirmations),
    )
    return replace(
        part,
        owed=owed,
        silence=silence,
        skipped_deg=boundary.skipped_deg,
        unsearched=unsearched,
        gap_deg=boundary.gap_deg,
        lamps_unheard=unheard,
        offered_looks=() if boundary.uncovered else part.offered_looks,
    )


def _not_taken_close_in(site: Site, part: Part) -> tuple[str, ...]:
    """The signature of one condition says nothing of another."""
    if not part.has_signature or len(site.conditions) < 2:
        return ()
    taken = {
        (setup.condition.casefold(), setup.polarization)
        for one in part.taken
        if one.context.close_in and not one.context.ambient and one.covers
        if isinstance(setup := one.context.setup, Antenna) and setup.condition
    }
    return tuple(
        name
        for name in site.boundary_conditions
        if any((name.casefold(), polarization) not in taken for polarization in POLARIZATIONS)
    )
