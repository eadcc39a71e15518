"""A site's verdict, from its evidence: each part goes through the stages in order."""

from fieldkit.judge.coverage.both_limits import with_second_limit
from fieldkit.judge.coverage.laboratory import misfits, with_set_up, without_probes
from fieldkit.judge.coverage.stage import conclude
from fieldkit.judge.emissions.copies import without_copies
from fieldkit.judge.emissions.stage import Cache, find
from fieldkit.judge.grade import grade_of
from fieldkit.judge.results import AcceptedRange, Assessment, Basis, Part, Verdict
from fieldkit.judge.spectra.stated import with_stated_uncertainty
from fieldkit.limits import LimitLine
from fieldkit.model.evidence import Evidence
from fieldkit.model.laboratory import method_at
from fieldkit.model.site import Acceptance


def assess_part(evidence: Evidence, line: LimitLine, cache: Cache | None = None) -> Part:
    """The conducted or the radiated half, as `line` says, by its readings alone."""
    part = _against(evidence, line, cache)
    if line.average:
        return with_second_limit(line, part, _against(evidence, line.average, cache))
    return part


def _against(evidence: Evidence, line: LimitLine, cache: Cache | None) -> Part:
    evidence = without_probes(without_copies(evidence, line), line)
    return conclude(evidence, find(evidence, line, cache or Cache()))


def assess(evidence: Evidence, cache: Cache | None = None) -> Assessment:
    limits = evidence.limits
    parts = [
        with_stated_uncertainty(
            with_set_up(evidence, assess_part(evidence, line, cache), radiated=name == "radiated"),
            evidence.details.uncertainty_db(name),
        )
        for name, line in (("conducted", limits.conducted), ("radiated", limits.radiated))
    ]
    conducted, radiated = parts
    return Assessment(
        evidence.site,
        limits,
        Verdict.worst(part.verdict for part in parts),
        *grade_of(evidence.site, conducted, radiated, method_at(evidence.site, limits.method)),
        conducted,
        radiated,
        evidence.skips,
        tuple(_accepted(acceptance, parts) for acceptance in evidence.acceptances),
        evidence.confirmations,
        evidence.copies,
        evidence.doubts,
        misfits(evidence),
    )


def _accepted(acceptance: Acceptance, parts: list[Part]) -> AcceptedRange:
    ranges_hz = [
        (one.low_hz, one.high_hz)
        for part in parts
        for one in part.transmitters
        if one.accepted
        if acceptance.low_hz <= one.top_hz <= acceptance.high_hz
    ]
    ranges_hz.append((acceptance.low_hz, acceptance.high_hz))
    bases = {
        row.basis
        for part in parts
        for row in part.emissions
        if row.basis and any(low_hz <= row.frequency_hz <= high_hz for low_hz, high_hz in ranges_hz)
    }
    return AcceptedRange(acceptance, tuple(basis for basis in Basis if basis in bases))
