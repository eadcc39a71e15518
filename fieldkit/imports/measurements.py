"""Readings, a set-up and a chain become measurements, which are stored whole and once."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from calibration import Chain
from fieldkit.imports.files import observe_file
from fieldkit.imports.given import Given, Observed, checked_uncertainty_db
from fieldkit.imports.possible import check_possible
from fieldkit.imports.typed import observe_typed
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Antenna, Context, Location, Measurement, Setup, Source
from fieldkit.model.site import Site
from fieldkit.survey import Survey
from probes.errors import InputError
from probes.text.words import key
from probes.trace import Detector, Identity, Trace
from probes.units import Unit, format_frequency, format_frequency_range, parse_frequency_range

_SAMPLING_INSTRUMENT = re.compile("tinysa|rfexplorer")
_ONE_SAMPLED_SWEEP = (
    "this instrument only samples and misses pulses in one sweep, so its levels stand for a peak "
    "only if they are a maximum held over many"
)


def observe(given: Given, line: LimitLine) -> Observed:
    observed = observe_file(given.file, given, line) if given.file else observe_typed(given, line)
    corrected = given.corrected or observed.corrected or bool(observed.transducers)
    for trace in (trace for timed in observed.acquisitions for trace in timed.acquisition.traces):
        check_possible(trace, line, corrected=corrected)
    if given.instrument is not None:
        observed = _named(observed, given.instrument.strip())
    if observed.sampling and len(observed.acquisitions) == 1:
        return _cautioned(observed, _ONE_SAMPLED_SWEEP)
    return observed


def _cautioned(observed: Observed, caution: str) -> Observed:
    """Said now, and kept with the record for `status` and the report."""
    acquisitions = tuple(
        replace(
            timed,
            acquisition=replace(timed.acquisition, cautions=(*timed.acquisition.cautions, caution)),
        )
        for timed in observed.acquisitions
    )
    return replace(observed, acquisitions=acquisitions, remarks=(*observed.remarks, caution))


def _named(observed: Observed, name: str) -> Observed:
    if not name:
        raise InputError("--instrument is empty; name the receiver or leave the option out")
    if observed.instrument and observed.instrument.model and observed.instrument.serial:
        raise InputError(f"the file names its {observed.instrument.model}; drop --instrument")
    sampling = observed.sampling or bool(_SAMPLING_INSTRUMENT.search(key(name)))
    return replace(observed, instrument=Identity(model=name), sampling=sampling)


def measurements_of(
    observed: Observed,
    given: Given,
    setup: Setup,
    chain: Chain,
    now: datetime,
    location: Location | None = None,
) -> list[Measurement]:
    traces = [trace for timed in observed.acquisitions for trace in timed.acquisition.traces]
    radiated = isinstance(setup, Antenna)
    corrected = _is_corrected(observed, given, traces, radiated)
    _check_chain(observed, chain, radiated, corrected)
    _check_instrument(observed, given, traces)
    if given.file:
        _check_calibrated(traces, chain)
    context = Context(
        setup,
        chain,
        corrected,
        given.cispr,
        given.ambient,
        given.maximised,
        _scanned_hz(given, traces, chain),
        observed.instrument,
        location=location,
        receiver_uncertainty_db=checked_uncertainty_db(given.uncertainty_db),
        close_in=given.close_in,
    )
    return [
        Measurement(
            context,
            timed.acquisition,
            timed.time or now,
            timed.time if timed.to_the_minute else None,
            source=observed.source,
        )
        for timed in observed.acquisitions
    ]


def store_once(
    survey: Survey, entries: Sequence[tuple[Site, Measurement]]
) -> list[tuple[Measurement, bool]]:
    """Each with its id, and whether it is new.

    What a file already gave is not stored again, even if it has since been saved anew or grown.
    """
    with survey.atomic():
        versions = _earlier_versions(survey, entries[0][1].source)
        twins = [_twin(survey, site, one, versions) for site, one in entries]
        return [
            (replace(one, id=twin), False) if twin else (survey.add_measurement(site, one), True)
            for (site, one), twin in zip(entries, twins, strict=True)
        ]


def _earlier_versions(survey: Survey, source: Source | None) -> set[Source]:
    if source is None:
        return set()
    stored = filter(None, (record.source for record in survey.records()))
    return {one for one in stored if one.name == source.name or one.sha256 == source.sha256}


def _twin(survey: Survey, site: Site, one: Measurement, versions: set[Source]) -> str | None:
    found = (survey.already_imported(site, replace(one, source=source)) for source in versions)
    return next(filter(None, found), None)


def _is_corrected(observed: Observed, given: Given, traces: list[Trace], radiated: bool) -> bool:
    field_strength = any(trace.channel.unit is Unit.DBUV_PER_M for trace in traces)
    if field_strength and not radiated:
        raise InputError("dBuV/m is a field strength, not a mains voltage; use `boundary add`")
    if radiated and observed.transducers and not (field_strength or given.corrected):
        # Were it only a cable, every level would be short of its antenna factor.
        raise InputError(
            f"the file has {observed.transducers[0]} applied but is not in dBuV/m; give "
            "--corrected if that is the antenna, else save the trace with the transducer off"
        )
    return given.corrected or observed.corrected or field_strength or bool(observed.transducers)


def _check_chain(observed: Observed, chain: Chain, radiated: bool, corrected: bool) -> None:
    chain.check(radiated=radiated, corrected=corrected)
    applied = set(map(key, observed.transducers))
    for name in chain.names:
        if key(name) in applied:
            raise InputError(
                f"the instrument already applied {name}, so it would count twice; take it out "
                "of --chain"
            )


def _check_instrument(observed: Observed, given: Given, traces: list[Trace]) -> None:
    if not observed.sampling:
        return
    name = observed.instrument.model if observed.instrument else "the instrument"
    if given.cispr:
        raise InputError(f"{name} only samples, so it is not of CISPR type; drop --cispr")
    if any(trace.channel.detector in (Detector.QUASI_PEAK, Detector.AVERAGE) for trace in traces):
        raise InputError(
            f"{name} only samples, and has no CISPR quasi-peak or average detector; give "
            "--detector peak for a held maximum or repeated sweeps, else --detector sample"
        )


def _check_calibrated(traces: list[Trace], chain: Chain) -> None:
    low_hz, high_hz = chain.range_hz
    for trace in traces:
        if ((trace.frequencies_hz >= low_hz) & (trace.frequencies_hz <= high_hz)).any():
            return
    raise _outside_chain("none of the file's points", chain)


def _outside_chain(what: str, chain: Chain) -> InputError:
    tables = ", ".join(
        f"{part.name} {format_frequency_range(*part.table.range_hz)}" for part in chain.transducers
    )
    return InputError(f"the chain's tables ({tables}) cover {what}; change --chain")


def _scanned_hz(given: Given, traces: list[Trace], chain: Chain) -> tuple[tuple[float, float], ...]:
    ranges_hz = tuple(map(parse_frequency_range, given.scanned))
    for low_hz, high_hz in ranges_hz:
        if max(low_hz, chain.range_hz[0]) >= min(high_hz, chain.range_hz[1]):
            raise _outside_chain(f"none of {format_frequency_range(low_hz, high_hz)}", chain)
    if ranges_hz and not given.file:
        # A reading typed in the wrong unit would otherwise leave the range attested as clean.
        for frequency_hz in np.concatenate([trace.frequencies_hz for trace in traces]).tolist():
            if not any(_near(frequency_hz, *range_hz) for range_hz in ranges_hz):
                raise InputError(
                    f"the reading at {format_frequency(frequency_hz)} is far outside --scanned; "
                    "check its unit, or add it in a command of its own"
                )
    return ranges_hz


def _near(frequency_hz: float, low_hz: float, high_hz: float) -> bool:
    return low_hz / math.sqrt(10) <= frequency_hz <= high_hz * math.sqrt(10)
