"""One site's tables, plots and photos, as the templates in `site/` take them."""

from collections.abc import Sequence
from dataclasses import dataclass

from calibration import Kind
from fieldkit.advice.commands import Step
from fieldkit.advice.missing import missing_steps
from fieldkit.judge import Emission, History, Part, State
from fieldkit.limits import LimitLine
from fieldkit.model.laboratory import Ellipse, Item, checklist
from fieldkit.model.measurement import Antenna
from fieldkit.model.site import LISN_STATEMENT, Site
from fieldkit.report.chart import Chart
from fieldkit.report.dossier import Dossier, SiteFile
from fieldkit.report.exclusions import Entry, condensed, exclusions
from fieldkit.report.hidden_table import HiddenRow, hidden_rows
from fieldkit.report.history_plot import plot_history, worst_histories
from fieldkit.report.photos import Photo, photos_of
from fieldkit.report.site_plots import plot_map, plot_polar, plot_range
from fieldkit.report.spectrum_plot import plot_signature, plot_spectrum


@dataclass(frozen=True)
class PartView:
    name: str  # conducted or radiated, which is also its topic in `Method`
    part: Part
    line: LimitLine
    chart: Chart | None
    others: Sequence[Emission]  # the rows besides each emission's worst, for the appendix
    hidden: Sequence[HiddenRow]


@dataclass(frozen=True)
class StationRow:
    bearing_deg: float
    distance_m: float
    worst: Emission | None


@dataclass(frozen=True)
class SiteView:
    file: SiteFile
    conducted: PartView
    radiated: PartView
    missing: Sequence[Step]
    stations: Sequence[StationRow]
    map_chart: Chart
    polar_chart: Chart | None
    histories: Sequence[History]
    history_chart: Chart | None
    signature_chart: Chart | None
    signature_m: Sequence[float]  # how far from the lamps
    entries: Sequence[Entry]
    condensed_entries: Sequence[Entry]
    photos: Sequence[Photo]
    checklist: Sequence[Item]  # of a laboratory, as are its LISNs
    lisns: Sequence[str]

    @property
    def parts(self) -> tuple[PartView, PartView]:
        return self.conducted, self.radiated


def site_view(dossier: Dossier, file: SiteFile) -> SiteView:
    assessment, site = file.assessment, file.assessment.site
    limits, conducted, radiated = assessment.limits, assessment.conducted, assessment.radiated
    followed = worst_histories(file.evidence, conducted)
    close_in = (one.context.setup for one in radiated.spectra if one.context.close_in)
    # A note names every skipped radial with its reason.
    entries = [entry for entry in exclusions(file) if entry.kind != "skipped radial"]
    return SiteView(
        file,
        _part_view("conducted", conducted, limits.conducted),
        _part_view("radiated", radiated, limits.radiated),
        [step for part in (conducted, radiated) for step in missing_steps(assessment, part)],
        _station_rows(radiated),
        plot_map(file) if site.laboratory_m is None else plot_range(Ellipse(site.laboratory_m)),
        plot_polar(assessment),
        followed,
        plot_history(followed, limits.conducted.unit),
        plot_signature(radiated, limits.radiated),
        sorted({setup.distance_m for setup in close_in if isinstance(setup, Antenna)}),
        entries,
        list(condensed(entries)),
        photos_of(dossier, site.name),
        checklist(site, limits),
        _lisns(site, conducted),
    )


def _lisns(site: Site, part: Part) -> list[str]:
    """Those in the chains, and the one that the operator names for corrected readings."""
    parts = (each for one in part.taken for each in one.context.chain.transducers)
    names = sorted({each.name for each in parts if each.kind is Kind.LISN})
    return [*names, *filter(None, [site.statements.get(LISN_STATEMENT)])]


def _part_view(name: str, part: Part, line: LimitLine) -> PartView:
    shown = {id(row) for row in part.distinct}
    others = [
        row
        for row in part.emissions
        if id(row) not in shown and not row.floor and row.state is not State.AMBIENT
    ]
    others.sort(key=lambda row: (float(f"{row.frequency_hz:.3g}"), str(row.setup)))
    return PartView(name, part, line, plot_spectrum(part, line), others, hidden_rows(part))


def _station_rows(part: Part) -> list[StationRow]:
    def place(setup: Antenna) -> tuple[float, float]:
        return round(setup.bearing_deg, 1) % 360, round(setup.distance_m, 1)

    worst: dict[tuple[float, float], Emission] = {}
    for row in part.emissions:  # worst first
        setup = row.setup
        if row.counts and not (row.floor or row.context.close_in) and isinstance(setup, Antenna):
            worst.setdefault(place(setup), row)
    setups = (one.context.setup for one in part.lamps_on)
    places = {place(setup) for setup in setups if isinstance(setup, Antenna)}
    return [StationRow(*one, worst.get(one)) for one in sorted(places)]
