"""The report as one HTML page, with its styles and plots inside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

from jinja2 import Environment, PackageLoader, StrictUndefined

from fieldkit import __version__
from fieldkit.geo.coordinates import format_position
from fieldkit.judge.history import History
from fieldkit.judge.matching import reach_hz
from fieldkit.judge.results import Emission, Part, State
from fieldkit.judge.wording import counted
from fieldkit.limits import LimitLine
from fieldkit.model.measurement import Antenna
from fieldkit.model.site import STATEMENTS
from fieldkit.report import wording
from fieldkit.report.chart import Chart
from fieldkit.report.dossier import Dossier, SiteFile
from fieldkit.report.exclusions import Entry, exclusions
from fieldkit.report.history_plot import history_label, plot_history, worst_histories
from fieldkit.report.site_plots import plot_map, plot_polar
from fieldkit.report.spectrum_plot import plot_spectrum
from probes.units import format_duration, format_frequency, format_frequency_range

_NEVER_IN_APPENDIX = (State.FAIL, State.NEEDS_FINAL, State.TRANSIENT)


@dataclass(frozen=True)
class SiteView:
    file: SiteFile
    entries: Sequence[Entry]
    conducted_chart: Chart | None
    histories: Sequence[History]
    history_chart: Chart | None
    radiated_chart: Chart | None
    map_chart: Chart
    polar_chart: Chart | None
    strongest: Sequence[Emission]  # radiated, each on its radial of maximum
    others: Sequence[Emission]  # the same again from other stations, for the appendix


def render(dossier: Dossier) -> str:
    environment = Environment(
        loader=PackageLoader("fieldkit.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "db": wording.decibels,
        "mhz": wording.megahertz,
        "moment": wording.moment,
        "counted": counted,
        "css_text": _css_text,
        "duration": format_duration,
        "frequency": format_frequency,
        "position": format_position,
        "history_label": history_label,
    }
    environment.globals |= {
        "wording": wording,
        "frequency_range": format_frequency_range,
        "statements": STATEMENTS,
        "version": __version__,
    }
    views = [_view(file) for file in dossier.sites]
    page = environment.get_template("report.html")
    return page.render(dossier=dossier, summary=dossier.summary, views=views)


def _view(file: SiteFile) -> SiteView:
    assessment = file.assessment
    limits, conducted, radiated = assessment.limits, assessment.conducted, assessment.radiated
    followed = worst_histories(file.evidence, conducted)
    strongest, others = _split(radiated, limits.radiated)
    return SiteView(
        file,
        list(exclusions(file)),
        plot_spectrum(conducted.spectra, conducted.emissions, limits.conducted),
        followed,
        plot_history(followed, limits.conducted.unit),
        plot_spectrum(radiated.spectra, strongest, limits.radiated),
        plot_map(file),
        plot_polar(assessment),
        strongest,
        others,
    )


def _split(part: Part, line: LimitLine) -> tuple[list[Emission], list[Emission]]:
    """The worst row of each emission and polarization, with all that are over; and the rest."""
    strongest: list[Emission] = []
    others = []
    seen_hz: dict[object, list[float]] = {}
    for emission in part.emissions:
        setup, frequency_hz = emission.setup, emission.frequency_hz
        if not isinstance(setup, Antenna):
            continue
        kind = (setup.polarization, emission.counts or emission.state, emission.floor)
        like_hz = seen_hz.setdefault(kind, [])
        within_hz = math.inf if emission.floor else reach_hz(line, frequency_hz)
        worst_hz = next((hz for hz in like_hz if abs(frequency_hz - hz) <= within_hz), None)
        if worst_hz is None:
            like_hz.append(frequency_hz)
        if worst_hz is None or emission.state in _NEVER_IN_APPENDIX:
            strongest.append(emission)
        else:
            order = (emission.floor, setup.polarization, worst_hz, setup.bearing_deg)
            others.append((order, emission))
    return strongest, [emission for _, emission in sorted(others, key=itemgetter(0))]


def _css_text(text: str) -> str:
    """For a quoted CSS string, which HTML escapes do not protect."""
    return "".join(char if char.isalnum() else f"\\{ord(char):06x} " for char in text)
