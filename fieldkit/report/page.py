"""The report as one HTML page, with its styles, plots and photos inside it."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from fieldkit import __version__
from fieldkit.advice import claims, notes
from fieldkit.advice.wording import counted
from fieldkit.geo.coordinates import format_position
from fieldkit.limits import Method
from fieldkit.model.site import STATEMENTS
from fieldkit.report import absent, wording
from fieldkit.report.dossier import Dossier
from fieldkit.report.history_plot import history_label
from fieldkit.report.photos import photos_of
from fieldkit.report.site_view import site_view
from fieldkit.shell import CONTROL_ESCAPES
from probes.units import format_duration, format_frequency, format_frequency_range

_ESCAPES = {code: text for code, text in CONTROL_ESCAPES.items() if chr(code) not in "\n\t"}


def render(dossier: Dossier, *, appendix: bool = False, paper: str | None = None) -> str:
    environment = Environment(
        loader=PackageLoader("fieldkit.report"),
        autoescape=True,
        finalize=_visible,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "db": wording.decibels,
        "mhz": wording.megahertz,
        "moment": wording.moment,
        "day": wording.day,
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
        "absent": absent,
        "frequency_range": format_frequency_range,
        "statements": _statements(dossier.limits.method),
        "version": __version__,
    }
    return environment.get_template("report.html").render(
        dossier=dossier,
        summary=dossier.summary,
        views=[site_view(dossier, file) for file in dossier.sites],
        photos=photos_of(dossier, None),
        appendix=appendix,
        paper=paper,
    )


def _statements(method: Method) -> dict[str, str]:
    """The clause that these rules have for each."""
    topics = {"period": "mains"}
    return {name: method.cite(topics.get(name, name)) for name in STATEMENTS}


def _visible(value: object) -> object:
    """Control characters in typed text are spelt out. Markup is a subclass, and is left alone."""
    return value.translate(_ESCAPES) if type(value) is str else value


def _css_text(text: str) -> str:
    """For a quoted CSS string, which HTML escapes do not protect."""
    plain = " ".join(text.split()).translate(_ESCAPES)
    return "".join(char if char.isalnum() else f"\\{ord(char):06x} " for char in plain)
