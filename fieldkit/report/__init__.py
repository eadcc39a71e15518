"""What the engineer hands over: the report and the exports. They compute no verdict."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fieldkit.report.dossier import Dossier
    from fieldkit.survey import Survey

__all__ = ["write_report"]


def write_report(survey: "Survey", path: Path) -> "Dossier":
    """Write one self-contained HTML file, and return what it says."""
    from fieldkit.output_files import write_file
    from fieldkit.report.dossier import gather
    from fieldkit.report.page import render

    dossier = gather(survey)
    write_file(Path(path), render(dossier).encode("utf-8", "backslashreplace"))
    return dossier
