"""What a reader of the verdict should know, though it does not change it."""

from collections.abc import Iterable, Iterator

from calibration.interpret import doubts
from fieldkit.advice import wording
from fieldkit.advice.doubts import doubt_note
from fieldkit.advice.hidden import silence_words
from fieldkit.advice.laboratory import laboratory_notes
from fieldkit.geo.stations import station_at
from fieldkit.judge import (
    Assessment,
    Emission,
    Flaw,
    Hider,
    Lack,
    Outcome,
    Part,
    Shortcoming,
    State,
    angle_between,
    lobe_loss_db,
    radial_of,
    thresholds,
)
from fieldkit.limits import LimitLine, Limits
from fieldkit.model.evidence import Copy
from fieldkit.model.measurement import Antenna
from fieldkit.model.site import Site
from probes.units import format_frequency

_FLAWS = {
    Flaw.DEAD_CHAIN: "they have lost the stations that the lamps-off pass shows; check the cable",
    Flaw.TOO_CLOSE: f"they are from closer than {thresholds.NEAREST_M:g} m",
    Flaw.OVERLOADED: "the receiver was overloaded; add attenuation",
    Flaw.TRACE_MODE: "the trace is {channel.mode}, which can under-read",
    Flaw.NO_DETECTOR: "the detector is not known; void them and add them with --detector",
    Flaw.NO_BANDWIDTH: "the bandwidth is not known; void them and add them with --rbw",
    Flaw.WRONG_BANDWIDTH: "a quasi-peak needs the {bandwidth} bandwidth",
    Flaw.WEAK_DETECTOR: "the {channel.detector} detector can read lower than quasi-peak",
    Flaw.WIDE_STEPS: (
        "the points are further apart than the bandwidth; a swept analyser's need --swept"
    ),
}


def notes(assessment: Assessment) -> list[str]:
    """Neither the reservations nor the grade's reasons are among them."""
    limits = assessment.limits
    found: list[str] = []
    for part, line in (
        (assessment.conducted, limits.conducted),
        (assessment.radiated, limits.radiated),
    ):
        found += _about_silence(assessment, part)
        found += _about_readings(part, line)
    if names := assessment.conducted.single_round:
        found.append(
            f"a single round on {wording.listed(names)}: "
            f"variation over time was not assessed{limits.method.cite('mains')}"
        )
    found += _about_direct_looks(assessment.radiated)
    slips = [*map(doubt_note, assessment.doubts), *about_copies(assessment.copies)]
    if assessment.site.is_laboratory:
        slips += laboratory_notes(assessment)
    return list(dict.fromkeys([*slips, *found, *_about_stations(assessment)]))


def _about_direct_looks(part: Part) -> Iterator[str]:
    for at_hz, margin_db in part.look_margins_db:
        yield (
            f"a direct look puts the lamps {margin_db:.1f} dB or more under the limit at "
            f"{wording.frequencies([at_hz])}, where a transmitter covers them"
        )
    if part.offered_looks:
        at = wording.frequencies(one.point.frequency_hz for one in part.offered_looks)
        yield (
            f"the lamps are masked at {at}, where a direct look could read them; "
            "`fieldkit boundary sweep` offers it"
        )
    if part.unheard_hz:
        yield (
            f"the direct look at {wording.frequencies(part.unheard_hz)} found nothing over the "
            "limit, but nothing of the lamps either; it rests on your word that the lamps were on"
        )


def masked(assessment: Assessment) -> str | None:
    """The masked spectrum, which goes wherever the verdict does."""
    parts = {"conducted": assessment.conducted, "radiated": assessment.radiated}
    shares = [
        f"{wording.megahertz(part.masked_hz)} {name} ({_percent(part.masked_share)})"
        for name, part in parts.items()
        if part.masked_hz
    ]
    if not shares:
        return None
    ranges = assessment.masked_ranges
    count = wording.counted(ranges, "masked range") if ranges else "masked spectrum"
    cited = assessment.method.cite("ambient")
    return f"{count}: {' and '.join(shares)}, on the operator's word{cited}"


def _percent(share: float) -> str:
    return "under 0.1%" if share < 0.0005 else f"{share:.1%}"


def unjudged(limits: Limits) -> str | None:
    """Where the limits run past what is measured, which also goes wherever the verdict does."""
    lines = {"conducted": limits.conducted, "radiated": limits.radiated}
    spans = [
        f"{name} limits from {wording.ranges(line.unjudged_hz)}"
        for name, line in lines.items()
        if line.unjudged_hz
    ]
    if not spans:
        return None
    return f"the {' and the '.join(spans)} not judged, as fieldkit does not measure there"


def reservations(assessment: Assessment) -> list[str]:
    """Each follows "with", beside the verdict."""
    return [*filter(None, [masked(assessment), unjudged(assessment.limits)])]


def microvolt_note(row: Emission) -> str | None:
    """The standard prints each limit twice, and the µV figure is up to 0.46 dB stricter."""
    if row.over_microvolts is None:
        return None
    unit = "µV/m" if isinstance(row.setup, Antenna) else "µV"
    return (
        f"passes the printed {row.limit_db:g} dB{unit} but exceeds {row.over_microvolts:g} {unit}"
    )


def grade_reasons(assessment: Assessment) -> list[str]:
    return [_reason(assessment, one) for one in assessment.shortcomings]


def _reason(assessment: Assessment, one: Shortcoming) -> str:
    name, method = wording.listed(one.names), assessment.method
    return {
        Lack.SIMULATED: "measured with a simulated instrument",
        Lack.NO_READINGS: "nothing has been measured",
        Lack.RECEIVER: f"the {name} is not a CISPR-type receiver{method.cite('receiver')}",
        Lack.UNDECLARED_RECEIVER: (
            "some readings are not declared, with --cispr, as a CISPR-type receiver's"
            + method.cite("receiver")
        ),
        Lack.OVERDUE: f"{name} was used after its calibration was due, on {one.due}",
        Lack.THEORETICAL: f"the factors of {name} are theoretical, not calibrated"
        + method.cite("antenna"),
        Lack.TOO_CLOSE: (
            f"readings at {wording.bearings(one.bearings_deg)} are from closer than "
            f"{method.nearest_m:g} m"
        ),
        Lack.GAP: (
            f"a gap of {round(assessment.radiated.gap_deg, 1):g}° between "
            f"{wording.radial(assessment.site)}s is over "
            f"{thresholds.COMPLIANCE_GAP_DEG:g}°"
        ),
        Lack.NO_SEARCH: (
            f"no height search from 1 to 4 m in {name}; one is due in each polarization, at any "
            f"{'angle' if assessment.site.is_laboratory else 'station'}, even where nothing "
            f"was found{method.cite('height')}"
        ),
        Lack.ONE_CONDUCTOR: (
            f"only {name} is listed, and a supply has two conductors at least"
            f"{method.cite('mains')}; list them all with `site set --conductors`"
        ),
        Lack.STATEMENTS: f"no statement of {name}",
    }[one.lack]


def about_copies(all_copies: Iterable[Copy]) -> Iterator[str]:
    by_original: dict[str, list[Copy]] = {}
    for copy in all_copies:
        by_original.setdefault(copy.original_label, []).append(copy)
    for original, copies in by_original.items():
        labels = wording.listed([*dict.fromkeys(copy.label for copy in copies)])
        yield (
            f"readings on {labels} (from {copies[0].id}) cover nothing: the same readings already "
            f"stand for {original} ({copies[0].original_id}); void the ones that were a slip"
        )


def _about_silence(assessment: Assessment, part: Part) -> Iterator[str]:
    if part.silence:
        answers = "; ".join(one.text for one in assessment.confirmations)
        answer = (
            f"the operator says that the lamps were on ({answers})"
            if answers
            else "check that the lamps were on"
        )
        yield f"{silence_words(part.silence)}: {answer}"


def _about_readings(part: Part, line: LimitLine) -> Iterator[str]:
    useless: dict[str, set[str]] = {}
    for one in part.taken:
        if one.flaw:
            template = _FLAWS[one.flaw]
            if one.flaw is Flaw.OVERLOADED and one.context.close_in:
                template += ", or void them and take the signature from a greater --distance"
            why = template.format(
                channel=one.channel, bandwidth=format_frequency(line.bandwidth_hz)
            )
            useless.setdefault(why, set()).add(one.context.label)
    for why, setups in sorted(useless.items()):
        yield f"readings on {wording.listed(sorted(setups))} cover nothing: {why}"

    noted: dict[str, list[float]] = {}
    for row in part.distinct:
        if note := microvolt_note(row):
            noted.setdefault(note, []).append(row.frequency_hz)
    for note, frequencies_hz in noted.items():
        yield f"the level at {wording.frequencies(frequencies_hz)} {note}"
    if found := [row.frequency_hz for row in part.emissions if row.state is State.TRANSIENT]:
        yield f"transient at {wording.frequencies(found)}: seen once, then absent, so no bar"
    if found := [row.frequency_hz for row in part.distinct if row.marginal]:
        yield f"marginal at {wording.frequencies(found)}: closer to the limit than the uncertainty"
    if skirts := [(one.low_hz, one.high_hz) for one in part.hidden if one.by is Hider.EXEMPT]:
        yield (
            f"the skirt of an exempt emission is over the limit from "
            f"{wording.rounded_ranges(skirts)}; a weaker emission there could not be seen"
        )
    by_noise = [one for one in part.hidden if one.by is Hider.NOISE and one.state is Outcome.SHOWN]
    if by_noise:
        spans = wording.rounded_ranges((one.low_hz, one.high_hz) for one in by_noise)
        yield (
            f"noise hides the limit at some stations from {spans}; "
            "the signature shows the lamps within it"
        )
    yield from _about_inputs(part, line)


def _about_inputs(part: Part, line: LimitLine) -> Iterator[str]:
    """What was warned of when the readings and tables were entered."""
    low_hz, high_hz = line.range_hz
    typed = (row for row in part.emissions if not row.step_hz and not row.context.port)
    if beyond := [row.frequency_hz for row in typed if not line.reaches(row.frequency_hz)]:
        yield f"no limit holds at {wording.frequencies(beyond)}; check the frequency"
    if uncorrected := [
        row.frequency_hz
        for row in part.emissions
        if row.level_db is None and low_hz <= row.frequency_hz <= high_hz
    ]:
        yield (
            f"the reading at {wording.frequencies(uncorrected)} is not judged, being outside its "
            "chain's tables; mend that with `cal correct` or `amend --chain`"
        )
    for transducer in dict.fromkeys(t for one in part.taken for t in one.context.chain.transducers):
        yield from (f"{transducer.name}: {doubt}" for doubt in doubts(transducer, line.range_hz))
    yield from part.cautions


def _about_stations(assessment: Assessment) -> Iterator[str]:
    site, part = assessment.site, assessment.radiated
    antennas = {
        one.context.setup for one in part.lamps_on if isinstance(one.context.setup, Antenna)
    }
    moved = [
        (bearing_deg, distance_m)
        for bearing_deg, distance_m in {(one.bearing_deg, one.distance_m) for one in antennas}
        if abs(distance_m / station_at(site, bearing_deg).distance_m - 1) > thresholds.SAME_DISTANCE
    ]
    if moved and not site.is_laboratory:
        distances = wording.listed([f"{one:g} m" for one in sorted({round(d) for _, d in moved})])
        yield (
            f"readings at {wording.bearings(bearing_deg for bearing_deg, _ in moved)} are "
            f"extrapolated from {distances}, not the planned distance"
            + assessment.method.cite("distance")
        )
    if not part.owed.uncovered and (at_hz := list(_open_to_a_lobe(site, part, antennas))):
        yield (
            f"the margin at {wording.frequencies(at_hz)} is less than a lobe between radials could "
            "add, and nothing was read beside its worst one; read half-way to the next on each side"
        )
    if len(site.boundary_conditions) < len(site.conditions):
        yield (
            f"{wording.radiated_place(site)}, {site.worst_condition} stands for every condition, "
            f"as the worst: {site.worst_condition_reason}"
        )
    reasons: dict[str, list[float]] = {}
    for skip in assessment.skips:
        reasons.setdefault(skip.reason, []).append(skip.bearing_deg)
    for reason, bearings_deg in reasons.items():
        yield f"skipped {wording.bearings(bearings_deg, most=site.radials)}: {reason}"


def _open_to_a_lobe(site: Site, part: Part, antennas: Iterable[Antenna]) -> Iterator[float]:
    between = [one for one in antennas if radial_of(site, one.bearing_deg) is None]
    for row in part.distinct:
        at, close = row.setup, (row.margin_db or 0.0) < lobe_loss_db(site)
        if not (row.state is State.PASS and close and isinstance(at, Antenna)):
            continue
        if not any(
            (one.polarization, one.condition) == (at.polarization, at.condition)
            and angle_between(one.bearing_deg, at.bearing_deg) < 360 / site.radials
            for one in between
        ):
            yield row.frequency_hz
