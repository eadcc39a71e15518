"""The report as one HTML page, with its styles and plots inside it."""

from collections.abc import Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from fieldkit import __version__
from fieldkit.advice import claims, notes
from fieldkit.advice.missing import missing_steps
from fieldkit.advice.wording import counted
from fieldkit.geo.coordinates import format_position
from fieldkit.judge import Emission, History, Part, State
from fieldkit.limits import Method
from fieldkit.model.site import STATEMENTS
from fieldkit.report import wording
from fieldkit.report.chart import Chart
from fieldkit.report.dossier import Dossier, SiteFile
from fieldkit.report.exclusions import Entry, exclusions
from fieldkit.report.hidden_table import hidden_rows
from fieldkit.report.history_plot import history_label, plot_history, worst_histories
from fieldkit.report.site_plots import plot_map, plot_polar
from fieldkit.report.spectrum_plot import plot_spectrum
from probes.units import format_duration, format_frequency, format_frequency_range


@dataclass(frozen=True)
class SiteView:
    file: SiteFile
    entries: Sequence[Entry]
    conducted: Sequence[Emission]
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
        "claims": claims,
        "notes": notes,
        "missing_steps": missing_steps,
        "hidden_rows": hidden_rows,
        "frequency_range": format_frequency_range,
        "statements": _statements(dossier.limits.method),
        "version": __version__,
    }
    views = [_view(file) for file in dossier.sites]
    page = environment.get_template("report.html")
    return page.render(dossier=dossier, summary=dossier.summary, views=views)


def _statements(method: Method) -> dict[str, str]:
    """What each must say, with the clause that these rules have for it."""
    topics = {"period": "mains"}
    return {
        name: words.rpartition(" (")[0] + method.cite(topics.get(name, name))
        for name, words in STATEMENTS.items()
    }


def _view(file: SiteFile) -> SiteView:
    assessment = file.assessment
    limits, conducted, radiated = assessment.limits, assessment.conducted, assessment.radiated
    followed = worst_histories(file.evidence, conducted)
    strongest, others = _split(radiated)
    return SiteView(
        file,
        list(exclusions(file)),
        [row for row in conducted.emissions if not row.floor and row.state is not State.AMBIENT],
        plot_spectrum(conducted.spectra, conducted.emissions, limits.conducted),
        followed,
        plot_history(followed, limits.conducted.unit),
        plot_spectrum(radiated.spectra, strongest, limits.radiated),
        plot_map(file),
        plot_polar(assessment),
        strongest,
        others,
    )


def _split(part: Part) -> tuple[list[Emission], list[Emission]]:
    """Each emission where it is worst; and the same again from the other stations."""
    shown = {id(row) for row in part.distinct}
    others = [
        row
        for row in part.emissions
        if id(row) not in shown and not row.floor and row.state is not State.AMBIENT
    ]
    return list(part.distinct), sorted(
        others, key=lambda row: (round(row.frequency_hz, -6), str(row.setup))
    )


def _css_text(text: str) -> str:
    """For a quoted CSS string, which HTML escapes do not protect."""
    return "".join(char if char.isalnum() else f"\\{ord(char):06x} " for char in text)
